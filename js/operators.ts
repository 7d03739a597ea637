// JavaScript's operators, for src/host/ to import. Each does in one crossing what would take two or
// three through `Reflect`. Those that Rust imports without `catch` must never throw.

type Loose = Record<PropertyKey, unknown> | null | undefined
type Key = PropertyKey

export const read = (object: Loose, key: Key): unknown => object?.[key]

export function invoke(object: Loose, key: Key, count: number, a: unknown, b: unknown): unknown {
  const method = object?.[key]
  if (typeof method !== 'function') throw new TypeError(`${String(key)} is not a function`)
  if (count === 0) return method.call(object)
  return count === 1 ? method.call(object, a) : method.call(object, a, b)
}

export function construct(
  Class: new (a?: unknown, b?: unknown) => unknown,
  count: number,
  a: unknown,
  b: unknown,
): unknown {
  if (count === 0) return new Class()
  return count === 1 ? new Class(a) : new Class(a, b)
}

export const spread = (source: Loose): object => ({ ...source })

/** `Promise.withResolvers()`, which Node 20 lacks. */
export function defer(): object {
  let resolve, reject
  const promise = new Promise((...settlers) => ([resolve, reject] = settlers))
  return { promise, resolve, reject }
}

type Keyed = (a: unknown, b: unknown, c: unknown, key: number) => boolean

export function whenSettled(value: unknown, call: Keyed, key: number): void {
  Promise.resolve(value).then(
    result => void returned(call(result, true, undefined, key)),
    reason => void returned(call(reason, false, undefined, key)),
  )
}

let given: unknown

/** The result of the call into wasm that is about to return. See `to_return` in src/host/. */
export function give(result: unknown): void {
  given = result
}

/** Returns or throws what wasm has given. */
export function returned(isError: boolean): unknown {
  const result = given
  given = undefined
  if (isError) throw result
  return result
}

export const withKey =
  (call: Keyed, key: number) =>
  (a: unknown, b: unknown, c: unknown): unknown =>
    returned(call(a, b, c, key))

export function readSafely(object: Loose, key: Key): unknown {
  try {
    return object?.[key]
  } catch {
    return undefined
  }
}

export function writeSafely(object: Record<Key, unknown>, key: Key, value: unknown): void {
  try {
    object[key] = value
  } catch {
    // The app has frozen the object, which then keeps its fields.
  }
}

export const isTruthyAt = (object: Loose, key: Key): boolean => !!readSafely(object, key)

export const numberOrNaN = (value: unknown): number => (typeof value === 'number' ? value : NaN)

export const numberAt = (object: Loose, key: Key): number => numberOrNaN(readSafely(object, key))

export const action = (type: unknown, payload: unknown): object => ({ type, payload })

/** An action of a lifecycle. `meta` is our own. */
export function step(
  type: unknown,
  payload: unknown,
  meta: Record<string, unknown> = {},
  requestStatus: unknown,
  requestId: unknown,
  arg: unknown,
): object {
  meta.requestStatus = requestStatus
  meta.requestId = requestId
  meta.arg = arg
  return { type, payload, meta }
}

export const askWithState = (
  ask: (action: unknown, state: unknown) => unknown,
  action: unknown,
  store: { getState: () => unknown },
): unknown => ask(action, store.getState())

export function isArray(value: unknown): boolean {
  try {
    return Array.isArray(value)
  } catch {
    return false
  }
}

/** -1 for what is no array. */
export const lengthOf = (value: unknown): number =>
  isArray(value) ? numberAt(value as Loose, 'length') : -1

export const isRecord = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !isArray(value)

export function append(text: string, literal: string, value: unknown): string {
  try {
    return text + literal + String(value)
  } catch {
    return `${literal}?`
  }
}

/** The engine's own copy of a property name, which it can look up without hashing. */
export const intern = (name: string): unknown => Object.keys({ [name]: 0 })[0]

/** The names and values of a `Headers`, each with a NUL after it; nothing for a look-alike. */
export function packHeaders(headers: Headers | undefined): string | undefined {
  if (!headers || (headers as unknown as Loose)?.[Symbol.toStringTag] !== 'Headers')
    return undefined
  let packed = ''
  for (const pair of headers) packed += `${pair[0]}\0${pair[1]}\0`
  return packed
}

export function unpackHeaders(packed: string): object {
  const parts = packed.split('\0')
  let headers: Record<string, unknown> = {}
  for (let at = 1; at < parts.length; at += 2) {
    const name = parts[at - 1] as string
    // Assigning `__proto__` sets no field, and a name that a frozen prototype has would throw.
    if (name in headers) headers = { ...headers, [name]: parts[at] }
    else headers[name] = parts[at]
  }
  return headers
}
