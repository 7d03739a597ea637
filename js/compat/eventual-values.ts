// require() gives the default export.

const PENDING: unique symbol = Symbol('pending')

export type Eventual<Value> = Value | typeof PENDING | Error | undefined

export const version = { default: '0.1.2' }

export function isPending(value: unknown): value is typeof PENDING {
  return value === PENDING
}

/** An `Error`, or an object with a message and a stack, as one from another realm is. */
export function isError(value: unknown): value is Error {
  const { message, stack } = (value ?? {}) as Partial<Error>
  return value instanceof Error || (typeof message === 'string' && typeof stack === 'string')
}

export function isReady<Value>(value: Eventual<Value>): value is Value {
  return value !== undefined && !isPending(value) && !isError(value)
}

export function resolve<Value>(value: Value): Value {
  return value
}

export function reject(reason?: unknown): Error {
  return isError(reason) ? reason : new Error(reason as string)
}

export function getOrElse<Value, Fallback = undefined>(
  value: Eventual<Value>,
  fallback?: Fallback,
): Value | Fallback {
  return isReady(value) ? value : (fallback as Fallback)
}

export { getOrElse as get }

export function status(value: unknown): 'pending' | 'error' | 'ready' | undefined {
  if (value === undefined) return undefined
  if (isPending(value)) return 'pending'
  return isError(value) ? 'error' : 'ready'
}

/** The marker of a value that is on its way. */
function eventual(): typeof PENDING {
  return PENDING
}

export default Object.assign(eventual, {
  resolve,
  reject,
  isPending,
  isReady,
  isError,
  getOrElse,
  get: getOrElse,
  status,
  version,
})
