import type { Middleware } from 'redux'
import { waitFor } from '../effects/actions.js'
import type { ActionPattern, WaitPromise } from '../effects/types.js'
import type { Handler } from '../middleware.js'
import { inbox } from '../observe.js'
import type { SomeAction } from '../types.js'
import { effectsEngine, observer } from './internal/engines.js'

export const WAIT_FOR_ACTION: unique symbol = Symbol('WAIT_FOR_ACTION')
export const ERROR_ACTION: unique symbol = Symbol('ERROR_ACTION')
export const CALLBACK_ARGUMENT: unique symbol = Symbol('CALLBACK_ARGUMENT')
export const CALLBACK_ERROR_ARGUMENT: unique symbol = Symbol('ERROR_CALLBACK_ARGUMENT')

export interface WaitingAction {
  type: string
  [WAIT_FOR_ACTION]: ActionPattern
  [ERROR_ACTION]?: ActionPattern
  [CALLBACK_ARGUMENT]?: (action: SomeAction) => unknown
  [CALLBACK_ERROR_ARGUMENT]?: (action: SomeAction) => unknown
}

export type WaitForMiddleware = Middleware<(action: WaitingAction) => Promise<unknown>> & {
  /** The promises that are still open. */
  getPromisesList: () => Promise<unknown>[]
}

const resultOf = (action: SomeAction): unknown => action.payload ?? action.data ?? {}

const errorOf = ({ error, err, payload }: SomeAction): unknown =>
  (error === true ? payload : error) || err || new Error('action.error not specified.')

export default function createReduxWaitForMiddleware(): WaitForMiddleware {
  const engine = effectsEngine()
  const handler: Handler = store => next => {
    const observe = observer(engine, store)
    const send = inbox(engine, store)
    return action => {
      observe(action)
      const waiting = action as WaitingAction | null | undefined
      if (!waiting?.[WAIT_FOR_ACTION]) return next(action)

      const command = waitFor(waiting[WAIT_FOR_ACTION], {
        failure: waiting[ERROR_ACTION] || undefined,
      })
      const outcome = (isSuccess: boolean, match: SomeAction): unknown =>
        (isSuccess
          ? waiting[CALLBACK_ARGUMENT] || resultOf
          : waiting[CALLBACK_ERROR_ARGUMENT] || errorOf)(match)
      const promise = send({
        ...command,
        meta: { ...command.meta, outcome },
      }) as WaitPromise<unknown>
      try {
        next(action)
      } catch (error) {
        promise.abort()
        throw error
      }
      return promise
    }
  }
  return Object.assign(handler, { getPromisesList: engine.waits })
}
