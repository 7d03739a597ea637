import type { Dispatch, Middleware, UnknownAction } from 'redux'
import { attempt, effectsEngine, isThenable } from './internal/engines.js'

export interface ButterflyConfig<State = unknown> {
  enhancers?: {
    /** Given to each function action. @default {} */
    statics?: object
    /** Called with the state for each function action, which gets the results. @default {} */
    dynamics?: Record<string, (state: State) => unknown>
  }
  /** The suffixes of the types. @default START, SUCCESS and ERROR */
  enums?: { start?: string; success?: string; error?: string }
}

export type ButterflyProps<State = unknown, Enhancers = Record<string, unknown>> = Enhancers & {
  getState: () => State
  dispatch: Dispatch
}

export interface ButterflyAction {
  type: string
  payload?: unknown
  /** Dispatched in order, on a later microtask. */
  sideActions?: readonly unknown[] | PromiseLike<readonly unknown[]>
  onSuccess?(value: unknown): unknown
  onFailure?(error: unknown): unknown
  andThen?(valueOrError: unknown): unknown
  /** Dispatched after the result: an action, a promise of one, or a function of the result. */
  pipe?: unknown
  [more: string]: unknown
}

export type ButterflyResult<Type = string, Payload = unknown, Rest = object> = Rest & {
  type: Type
  payload: Payload
  rest: Rest
}

/** The extra keys are on the action itself, and also, out of sight, under `rest`. */
function withRest(action: object, rest: object): UnknownAction {
  return (
    'rest' in action ? action : Object.defineProperty(action, 'rest', { value: rest })
  ) as UnknownAction
}

export default function butterfly<State = unknown>(config?: ButterflyConfig<State>): Middleware {
  const { start = 'START', success = 'SUCCESS', error = 'ERROR' } = config?.enums ?? {}
  const { statics, dynamics } = config?.enhancers ?? {}
  const engine = effectsEngine({ services: { ...statics }, derived: { ...dynamics } })

  return store => next => {
    const { dispatch, getState } = store
    const dispatchAll = (actions: unknown): unknown =>
      engine.follow(actions, (isFulfilled, value) => {
        if (!isFulfilled) throw value
        for (const action of [value].flat()) attempt(dispatch, action as UnknownAction)
      })

    return action => {
      if (typeof action !== 'function') return next(action)
      const result = action({ ...engine.services(store), getState, dispatch }) as
        ButterflyAction | undefined
      if (!result) return result
      const { type, payload, sideActions, onSuccess, onFailure, pipe, andThen, ...rest } = result
      if (sideActions) dispatchAll(sideActions)
      if (!isThenable(payload)) return next(result)

      const ended = engine.follow(payload, (isFulfilled, value) => {
        attempt(isFulfilled ? onSuccess : onFailure, value)
        attempt(andThen, value)
        try {
          const last = { type: `${type}_${isFulfilled ? success : error}`, ...rest, payload: value }
          return dispatch(withRest(last, rest))
        } finally {
          const piped: unknown = typeof pipe === 'function' ? pipe(value) : pipe
          if (piped) dispatchAll(piped)
        }
      })
      next(withRest({ type: `${type}_${start}`, ...rest }, rest))
      return ended
    }
  }
}
