// Shows an engine the actions that its router alone would not pick out.

import type { MiddlewareAPI } from 'redux'
import { connect, type Engine, type Next } from './middleware.js'

/** The engine as one that takes every action for the command `type`. */
export function divert(engine: Engine, type: string): Engine {
  return { ...engine, router: { types: new Map(), rest: engine.router.types.get(type), newest: 0 } }
}

/** Gives actions to the engine, and to nothing after it. */
export function inbox(engine: Engine, store: MiddlewareAPI): Next {
  return connect(engine)(store)(() => undefined)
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
