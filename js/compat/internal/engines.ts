// How drop-ins reach the effects and timers engines.

import type { MiddlewareAPI } from 'redux'
import createTimers from '../../generated/entries/timers.js'
import { isAction, type Engine } from '../../middleware.js'
import { inbox } from '../../observe.js'
import { reporting } from './errors.js'

export { effectsEngine, isPlainObject, isThenable } from '../../effects/engine.js'

export function timersEngine(): Engine {
  return createTimers(undefined) as Engine
}

/**
 * Lets the engine's listeners hear an app's action, and returns whether they could. A command in
 * it is meant for the app's own middleware, and must not be carried out twice.
 */
export function observer(engine: Engine, store: MiddlewareAPI): (action: unknown) => boolean {
  const send = inbox(engine, store)
  return action => {
    if (!isAction(action) || (engine.router.types.get(action.type) ?? 0) < 0) return false
    send(action)
    return true
  }
}

/** An observer for watchdogs, to which thunks and commands are signs of life too. */
export function activityObserver(engine: Engine, store: MiddlewareAPI): (action: unknown) => void {
  const observe = observer(engine, store)
  return action => void (observe(action) || observe({ type: '' }))
}

/** Calls an app's callback, if it gave one, and keeps its error from ending our work. */
export function attempt<Input extends unknown[]>(
  callback: ((...input: Input) => unknown) | null | undefined,
  ...input: Input
): void {
  reporting(() => callback?.(...input))
}
