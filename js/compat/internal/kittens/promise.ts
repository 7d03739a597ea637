import type { Middleware } from 'redux'
import { effectsEngine, isThenable } from '../engines.js'
import { emitter, isFresh, type KittenOptions } from './common.js'

/** For a promise as the payload: `begin`, and then `complete` or `error`. */
export function promiseKitten(options: KittenOptions = {}): Middleware {
  const engine = effectsEngine()
  return () => next => action => {
    if (!isFresh(action) || !isThenable(action.payload)) return next(action)
    const name = action.meta?.name
    const emit = emitter(
      typeof name === 'string' ? `promise ${name}` : 'promise',
      options,
      action,
      next,
    )
    void engine.follow(action.payload, (isFulfilled, payload) =>
      emit(isFulfilled ? 'complete' : 'error', { payload }),
    )
    emit('begin')
    return undefined
  }
}
