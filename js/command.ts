// The actions that a middleware takes out of the chain.

/**
 * A plain action for which `dispatch` returns `Result`.
 *
 * Redux Toolkit can't read the dispatch type of a middleware that has controls, so the result is
 * declared the way a thunk's is, which its `dispatch` does read. `this: never` forbids a call.
 */
export interface Command<Result> {
  (this: never, ...thunkArguments: unknown[]): Result
  [more: string]: unknown
}

/** The factory whose middleware takes each type. `abort` and `invalidate` need none. */
const TAKERS = {
  'oxide/request': 'http',
  'oxide/task': 'effects',
  'oxide/combine': 'effects',
  'oxide/waitFor': 'effects',
  'oxide/whenSettled': 'effects',
  'oxide/delay': 'timers',
  'oxide/interval': 'timers',
  'oxide/watchdog': 'timers',
  'oxide/openSocket': 'sockets',
  'oxide/sendToSocket': 'sockets',
  'oxide/askSocket': 'sockets',
  'oxide/session/item': 'session',
  'oxide/queries/watch': 'queries',
  'oxide/queries/edit': 'queries',
} as const

export interface CommandFields {
  type: keyof typeof TAKERS
  payload?: unknown
  meta?: { arg?: unknown }
}

export function isCommandType(type: unknown): boolean {
  // The test for the "x" of "oxide" spares nearly every other action the look-up.
  return typeof type === 'string' && type.charCodeAt(1) === 120 && Object.hasOwn(TAKERS, type)
}

export function takerOf({ type, meta }: CommandFields): string {
  const isDurable = type === 'oxide/request' && (meta?.arg as { durable?: unknown })?.durable
  return isDurable ? 'offline' : TAKERS[type]
}

export function untaken(action: CommandFields): TypeError {
  const { type, payload } = action
  const what = typeof payload === 'string' ? `${type} "${payload}"` : type
  const fix = takerOf(action).replace('offline', 'offline() and then http')
  return new TypeError(`Nothing took the action ${what}. Add ${fix}() to the store's middleware.`)
}

/** `toEqual`, JSON and the engines' checks of options all pass over such a field. */
export function hide<Holder>(holder: Holder, name: string, value: unknown): Holder {
  return Object.defineProperty(holder, name, { value })
}

/** If nothing takes a command, `dispatch` returns it. Its hidden `unwrap` then says what to do. */
export function command<Action>(action: CommandFields): Action {
  return hide(action, 'unwrap', () => Promise.reject(untaken(action))) as Action
}
