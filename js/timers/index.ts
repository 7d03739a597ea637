import type { Middleware } from 'redux'
import createTimers from '../generated/entries/timers.js'
import { connect, type Engine } from '../middleware.js'
import { enrol } from '../mistakes.js'
import type { CommonOptions, Disposable } from '../types.js'
import type { TimerDispatch } from './types.js'

export * from './actions.js'
export type * from './types.js'

export type TimersMiddleware = Middleware<TimerDispatch> & Disposable

/** The middleware that runs `delay`, `interval`, `watchdog` and `whenQuiet`. `abort` stops them. */
export function timers(options?: CommonOptions): TimersMiddleware {
  const engine = createTimers(options) as Engine
  return Object.assign(enrol('timers', engine, options, connect(engine), true), {
    dispose: engine.dispose,
  })
}
