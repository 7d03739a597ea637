import { command } from '../command.js'
import createSession from '../generated/entries/session.js'
import { bind, connect, isReplayed, type BoundEngine, type Handler } from '../middleware.js'
import { enrol } from '../mistakes.js'
import type { SessionMiddleware, SessionOptions, StoredItemAction } from './types.js'

export type * from './types.js'

interface SessionEngine extends BoundEngine, Pick<SessionMiddleware, 'ready' | 'flush' | 'clear'> {
  ns: string
  paths: string[][] | undefined
  pacer: { isWaiting: boolean }
  /** Not empty while saved state waits for a reducer that may come with any action. */
  parked: { size: number }
  replay: { before?: unknown }
  gate: { isLoading: boolean; reducer?: Root }
  miss: (action: unknown) => void
  seed: (state: unknown) => unknown
  assign: (state: unknown, changes: unknown) => unknown
  changed: () => void
}

type Restored = { type: string; payload?: unknown; meta?: { arg?: unknown } }
type Root = (state: unknown, action: Restored) => unknown

/** Another session's `wrap` may be inside the reducer, and must not note an action twice. */
let isRedoing = false

const redoing =
  (reducer: Root): Root =>
  (state, action) => {
    isRedoing = true
    try {
      return reducer(state, action)
    } finally {
      isRedoing = false
    }
  }

/** The middleware that saves parts of the state, and brings them back after a reload. */
export function session(options?: SessionOptions): SessionMiddleware {
  const engine = createSession(options) as SessionEngine
  const { ns, paths = [[]], gate, pacer, parked, replay, ready, flush, clear, dispose } = engine
  let first: { state: unknown; action: Restored; seeded: unknown } | undefined

  const seen: unknown[] = []
  function hasChanged(state: unknown): boolean {
    let isChanged = false
    for (let index = 0; index < paths.length; index++) {
      let value = state
      for (const key of paths[index] as string[]) value = (value as never)?.[key]
      if (value !== seen[index]) isChanged = true
      seen[index] = value
    }
    return isChanged
  }

  // `createDynamicMiddleware` calls `next => …` again for every action, so it must keep no state.
  const handler: Handler = store => {
    const link = connect(engine)(store)
    let last: unknown = store.getState()
    hasChanged(last)
    return next => {
      const pass = link(next)
      return action => {
        const result = pass(action)
        const state: unknown = store.getState()
        const before = last
        if (state !== last && hasChanged((last = state))) {
          if (isReplayed(action, store)) replay.before ??= before
          else {
            replay.before = undefined
            if (!pacer.isWaiting || parked.size > 0) engine.changed()
          }
        }
        return result
      }
    }
  }

  const wrap = (reducer: Root): Root => {
    const redo = redoing(reducer)
    return (state, action) => {
      gate.reducer = redo
      if (action.type === 'oxide/session/restored' && action.payload === ns) {
        state = engine.assign(state, action.meta?.arg)
      }
      // Redux DevTools runs the first action again whenever the reducer is replaced.
      if (first && action === first.action && state === first.state) {
        return reducer(first.seeded, action)
      }
      if (first) {
        const next = reducer(state, action)
        if (gate.isLoading && !isRedoing) engine.miss(action)
        return next
      }
      const initial = reducer(state, action)
      const seeded = engine.seed(initial)
      first = { state, action, seeded }
      // The second pass shows which keys have no reducer yet.
      return seeded === initial ? initial : reducer(seeded, action)
    }
  }

  const controls = { wrap: wrap as SessionMiddleware['wrap'], ready, flush, clear, dispose }
  return Object.assign(
    enrol('session', engine, options, bind('session', engine, handler)),
    controls,
  )
}

function item<Value>(
  name: string,
  arg: StoredItemAction<Value>['meta']['arg'],
): StoredItemAction<Value> {
  return command({ type: 'oxide/session/item', payload: name, meta: { arg } })
}

/** An action that reads a key of the session's storage. `<name>/fulfilled` has the value or `null`. */
export function getStored<Value = unknown>(
  name: string,
  key: string,
): StoredItemAction<Value | null> {
  return item(name, { method: 'get', key })
}

/** An action that writes `value` as JSON under a key of the session's storage. */
export function setStored<Value>(name: string, key: string, value: Value): StoredItemAction<Value> {
  return item(name, { method: 'set', key, value })
}

/** An action that removes a key of the session's storage. */
export function removeStored(name: string, key: string): StoredItemAction<null> {
  return item(name, { method: 'remove', key })
}
