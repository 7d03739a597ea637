import type { Dispatch, Middleware } from 'redux'
import type { StreamObserver, StreamSpec } from '../effects/types.js'
import type { SomeAction } from '../types.js'
import { attempt, effectsEngine, observer } from './internal/engines.js'

export type TakerPattern = string | readonly string[] | ((action: SomeAction) => unknown)

export type TakerHandler<Value> = (value: Value, action: SomeAction, dispatch: Dispatch) => unknown

export interface Query<Result> {
  subscribe(
    next: (result: Result) => void,
    error: (error: unknown) => void,
    complete: () => void,
  ): unknown
}

type Take<Horizon, More extends unknown[] = []> = <Result>(
  pattern: TakerPattern,
  observableQuery: (horizon: Horizon, action: SomeAction, getState: () => unknown) => Query<Result>,
  successHandler?: TakerHandler<Result> | null,
  errorHandler?: TakerHandler<unknown> | null,
  ...more: More
) => { remove: () => void }

export interface Takers<Horizon> {
  createMiddleware: () => Middleware
  addActionTaker: Take<Horizon, [type?: 'takeEvery' | 'takeLatest']>
  takeEvery: Take<Horizon>
  takeLatest: Take<Horizon>
}

function insist(condition: unknown, message: string): void {
  if (!condition) throw new Error(message)
}

const isFunction = (value: unknown): boolean => typeof value === 'function'

export default function HorizonRedux<Horizon>(horizon: Horizon): Takers<Horizon> {
  insist(isFunction(horizon), 'must pass HorizonRedux a Horizon.io client instance')
  const engine = effectsEngine()

  const addActionTaker: Takers<Horizon>['addActionTaker'] = (
    pattern,
    query,
    onResult,
    onError,
    type = 'takeEvery',
  ) => {
    const isPattern =
      isFunction(pattern) || [pattern].flat().every(each => typeof each === 'string')
    insist(isPattern, 'pattern must be a string, array of strings, or function')
    insist(
      isFunction(query),
      'observableQuery must be a function that returns an observable horizon query',
    )
    insist(!onResult || isFunction(onResult), 'successHandler must be a function')
    insist(!onError || isFunction(onError), 'errorHandler must be a function')
    insist(type === 'takeEvery' || type === 'takeLatest', 'type must be takeEvery or takeLatest')

    const source: StreamSpec['source'] = (action, { dispatch, getState }) => {
      const observable = query(horizon, action, getState)
      const subscribe = ({ error, complete }: StreamObserver): unknown => {
        if (!onResult && !onError) return complete()
        const fail = (reason: unknown): void => {
          complete()
          attempt(onError, reason, action, dispatch)
        }
        return observable.subscribe(
          result => attempt(onResult, result, action, dispatch),
          onError ? fail : error,
          complete,
        )
      }
      return { subscribe }
    }
    const spec = { case: pattern, source, latest: type === 'takeLatest' }
    return { remove: engine.addStream('horizon-redux', spec, true) }
  }

  return {
    createMiddleware: () => store => next => {
      const observe = observer(engine, store)
      return action => {
        observe(action)
        return next(action)
      }
    },
    addActionTaker,
    takeEvery: (pattern, query, onResult, onError) =>
      addActionTaker(pattern, query, onResult, onError),
    takeLatest: (pattern, query, onResult, onError) =>
      addActionTaker(pattern, query, onResult, onError, 'takeLatest'),
  }
}
