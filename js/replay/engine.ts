// What `replay` and the drop-in for redux-replay share.

import type { MiddlewareAPI } from 'redux'
import createReplay from '../generated/entries/replay.js'
import { sendOf } from '../http/client.js'
import { http } from '../http/index.js'
import { isAction, REPLAYED, type BoundEngine, type Handler } from '../middleware.js'
import type { PlayOptions, ReplayMiddleware, ReplayOptions } from './types.js'

type Controls = Omit<ReplayMiddleware, 'wrap' | 'record' | 'play'>

export interface ReplayEngine extends BoundEngine, Controls {
  gate: { isRecording: boolean }
  append: (action: unknown) => void
  record: (token?: string, earlier?: unknown) => string
  play: (tokenOrLog: unknown, options?: PlayOptions) => Promise<boolean>
  unsent: () => string | undefined
}

/** The store as the engine sees it: what it dispatches is marked as replayed. */
function marking(store: MiddlewareAPI & { [REPLAYED]?: unknown }): MiddlewareAPI {
  return {
    getState: store.getState,
    dispatch(action) {
      store[REPLAYED] = action
      try {
        return store.dispatch(action)
      } finally {
        store[REPLAYED] = undefined
      }
    },
  }
}

export function replayEngine(options?: ReplayOptions, onSaved?: () => void): ReplayEngine {
  const send = sendOf(options?.http ?? (options?.url ? http() : undefined))
  const engine = createReplay(options, send, onSaved) as ReplayEngine
  return { ...engine, attach: store => engine.attach(marking(store)) }
}

/** Before `next`, so that an action comes before those that its subscribers dispatch. */
export function recorder({ gate, append }: ReplayEngine): Handler {
  return () => next => action => {
    if (gate.isRecording && isAction(action)) append(action)
    return next(action)
  }
}
