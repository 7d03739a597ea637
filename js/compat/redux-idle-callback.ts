import type { Action, Middleware } from 'redux'
import { isReplayed, typeOf } from '../middleware.js'
import { inbox } from '../observe.js'
import { activityObserver, timersEngine } from './internal/engines.js'

export const IS_IDLE = '@@redux-idle-callback/IS_IDLE'
export const START_IDLE = '@@redux-idle-callback/START_IDLE'

/** The action that starts watching again. */
export const startIdle = { type: START_IDLE }

export interface IdleCallbackOptions {
  /** The ms without an action that make the store idle. @default 500 */
  idleTime?: number
  /** Idleness is reported at a multiple of this many ms from the start. @default 100 */
  intervalTime?: number
  /** Keeps reporting, instead of waiting for `startIdle`. @default false */
  alwaysOn?: boolean
  /** What to dispatch, or a function that gives it. @default {type: IS_IDLE} */
  idleAction?: Action | (() => unknown) | null
}

export default function createIdleMiddleware(options: IdleCallbackOptions = {}): Middleware {
  const { idleTime = 500, intervalTime = 100, alwaysOn, idleAction } = options
  for (const [name, value] of Object.entries({ idleTime, intervalTime })) {
    if (!(value >= 0)) throw new TypeError(`"${name}" must be a number of milliseconds (0 or more)`)
  }
  const action = (): unknown => {
    if (typeof idleAction === 'function') return idleAction()
    return (typeof idleAction === 'object' && idleAction) || { type: IS_IDLE }
  }
  const arg = { after: Math.max(idleTime, 1), once: !alwaysOn, repeat: Boolean(alwaysOn), action }
  const watchdog = {
    type: 'oxide/watchdog',
    payload: IS_IDLE,
    meta: { arg, step: Number(intervalTime) },
  }
  const engine = timersEngine()

  return store => {
    const observe = activityObserver(engine, store)
    const send = inbox(engine, store)
    send(watchdog)
    return next => action => {
      if (isReplayed(action, store)) return next(action)
      observe(action)
      if (typeOf(action) === START_IDLE) send(watchdog)
      return next(action)
    }
  }
}
