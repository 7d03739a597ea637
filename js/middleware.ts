// Gives an engine Redux's `store => next => action` shape. See src/kernel/router.rs.

import type { MiddlewareAPI } from 'redux'
import { command, hear } from './generated/glue.js'
import { returned } from './operators.js'

export type Next = (action: unknown) => unknown
export type Handler = (store: MiddlewareAPI) => (next: Next) => Next

/** What every engine's factory returns, besides its own controls. */
export interface Engine {
  router: { types: Map<unknown, number | undefined>; rest: number | undefined; newest: number }
  dispose: () => void
  /** Gives an error to the option `onError`. */
  report: (error: unknown, action: unknown) => void
}

export function typeOf(action: unknown): unknown {
  return (action as { type?: unknown } | null | undefined)?.type
}

/** A function with a `type` is an action creator that was dispatched by mistake. */
export function isAction(action: unknown): action is { type: string } {
  return typeof action === 'object' && typeof typeOf(action) === 'string'
}

/** Registered, so that the ESM and CommonJS copies of the package agree. */
export const REPLAYED = /* @__PURE__ */ Symbol.for('redux-oxide.replayed')

/**
 * What a replayed action caused is in the recording too, so no engine may act on it. `replay` notes
 * the action on the object that Redux gives to all the middlewares of a store.
 */
export function isReplayed(action: unknown, store: MiddlewareAPI): boolean {
  return (store as { [REPLAYED]?: unknown })[REPLAYED] === action
}

/** An engine whose controls and stored data belong to one store. */
export interface BoundEngine extends Engine {
  attach: (store: MiddlewareAPI) => void
}

export function bind(name: string, engine: BoundEngine, handler: Handler): Handler {
  let isBound = false
  return store => {
    if (isBound)
      throw new TypeError(`${name}: this middleware has a store; call ${name}() for each`)
    isBound = true
    engine.attach(store)
    return handler(store)
  }
}

export function connect(engine: Engine): Handler {
  return store => next => action => {
    // Read through `engine`, which this keeps reachable: once it isn't, the instance is freed.
    const { router } = engine
    const route = router.types.get(typeOf(action)) ?? router.rest
    if (route === undefined || !isAction(action) || isReplayed(action, store)) return next(action)
    if (route < 0) return returned(command(route, action, store, next))
    const { newest } = router
    const result = next(action)
    hear(route, router.rest ?? 0, newest, action, store)
    return result
  }
}
