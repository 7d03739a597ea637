import type { Action, Middleware } from 'redux'
import { isReplayed, typeOf } from '../middleware.js'
import { inbox } from '../observe.js'
import { activityObserver, timersEngine } from './internal/engines.js'

export const WATCH_ALL = '@@reduxTimeout/WATCH_ALL'
const ADD = '@@reduxTimeout/ADD_TIMEOUT'
const REMOVE = '@@reduxTimeout/REMOVE_TIMEOUT'

type Watched = string | readonly string[]
type Addition = { timeout: number; action: Watched; toCall: (() => unknown) | Action }

/** Calls `toCall`, or dispatches it if it is an action, once `action` has been absent for `timeout` ms. */
export function addTimeout(
  timeout: number,
  action: Watched,
  toCall: Addition['toCall'],
): { type: string; payload: Addition } {
  return { type: ADD, payload: { timeout, action, toCall } }
}

export function removeTimeout(action: Watched): { type: string; payload: { action: Watched } } {
  return { type: REMOVE, payload: { action } }
}

function typesIn(watched: Watched, expected: string): string[] {
  const types = [watched].flat()
  if (types.some(type => typeof type !== 'string'))
    throw new TypeError(`Expected action to be ${expected}`)
  return types.map(type => (type === WATCH_ALL ? '*' : type))
}

function watchdogFor({ timeout, action, toCall }: Addition): object {
  if (typeof timeout !== 'number') throw new TypeError('Expected timeout to be a number')
  const watch = typesIn(action, 'a string or an array')
  if (Object(toCall) !== toCall) {
    throw new TypeError('Expected toCall to be an object or a function that would return an object')
  }
  const arg = {
    after: timeout,
    watch,
    action: typeof toCall === 'function' ? () => void toCall() : toCall,
  }
  return { type: 'oxide/watchdog', payload: ADD, meta: { arg, claims: true } }
}

export function reduxTimeout(): Middleware {
  const engine = timersEngine()
  return store => next => {
    const observe = activityObserver(engine, store)
    const send = inbox(engine, store)
    return action => {
      if (isReplayed(action, store)) return next(action)
      observe(action)
      const type = typeOf(action)
      if (type === ADD) send(watchdogFor((action as { payload: Addition }).payload))
      if (type === REMOVE) {
        const watched = (action as { payload: Addition }).payload.action
        for (const payload of typesIn(watched, 'a string')) send({ type: 'oxide/unwatch', payload })
      }
      return next(action)
    }
  }
}
