import type { Middleware } from 'redux'
import { inbox } from '../../../observe.js'
import { delay } from '../../../timers/actions.js'
import { timersEngine } from '../engines.js'
import { emitter, isCommand, type KittenOptions } from './common.js'

/** For `{use: 'delay', delay}`: `begin` now, and `complete` after `delay` ms, 1000 by default. */
export function delayKitten(options: KittenOptions = {}): Middleware {
  const engine = timersEngine()
  return store => next => action => {
    if (!isCommand<{ delay?: number | null }>(action, 'delay')) return next(action)
    const emit = emitter('delay', options, action, next)
    const after = Number(action.payload.delay ?? 1000)
    inbox(engine, store)(delay('delay', { after, action: () => void emit('complete') }))
    return emit('begin')
  }
}
