// Shows an engine the actions that its router alone would not pick out.

import type { MiddlewareAPI } from 'redux'
import { connect, isReplayed, typeOf, type Engine, type Handler, type Next } from './middleware.js'

/** The engine as one that takes every action for the command `type`. */
export function divert(engine: Engine, type: string): Engine {
  return { ...engine, router: { types: new Map(), rest: engine.router.types.get(type), newest: 0 } }
}

/** Gives actions to the engine, and to nothing after it. */
export function inbox(engine: Engine, store: MiddlewareAPI): Next {
  return connect(engine)(store)(() => undefined)
}

/**
 * `connect` for an engine that listens to all actions only to follow the state. It also sees a state
 * that a nested dispatch is about to change, and is told which states a replay made.
 */
export function follow(engine: Engine): Handler {
  return store => {
    const [link, hear] = [connect(engine)(store), inbox(engine, store)]
    let seen: unknown
    let replays = 0
    function look(): void {
      if (seen === store.getState()) return
      seen = store.getState()
      hear({ type: replays > 0 ? 'oxide/state/replayed' : 'oxide/state' })
    }
    // `createDynamicMiddleware` calls `next => …` again for every action, so that keeps no state.
    return next => {
      const pass = link(next)
      return action => {
        const { types, rest } = engine.router
        if (rest === undefined) return types.has(typeOf(action)) ? pass(action) : next(action)
        look()
        if (!isReplayed(action, store)) {
          const result = pass(action)
          seen = store.getState()
          return result
        }
        replays++
        try {
          return next(action)
        } finally {
          look()
          replays--
        }
      }
    }
  }
}

/** Whether the action belongs to a lifecycle, ours or that of `createAsyncThunk`. */
export function statusOf(action: unknown): 'pending' | 'ended' | undefined {
  const status = (action as { meta?: { requestStatus?: unknown } } | null)?.meta?.requestStatus
  if (status === undefined || status === 'pending') return status
  return status === 'fulfilled' || status === 'rejected' ? 'ended' : undefined
}

/** Notes a start before `next` and an end after it, even if it throws, so that the two pair up. */
export function passStep(action: unknown, note: Next, next: Next): unknown {
  const status = statusOf(action)
  if (status === 'pending') note(action)
  try {
    return next(action)
  } finally {
    if (status === 'ended') note(action)
  }
}
