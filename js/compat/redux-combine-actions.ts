// require() gives the default export.

import type { Middleware, MiddlewareAPI } from 'redux'
import type { Next } from '../middleware.js'
import { effectsEngine } from './internal/engines.js'

export interface CombineActionsConfig {
  /** For actions with a `type` and no `types`. @default ['PENDING', 'FULFILLED', 'REJECTED'] */
  promiseTypeSuffixes?: readonly string[]
}

export interface CombinedAction {
  /** The types of the start, the success and the failure. */
  types?: readonly string[]
  /** Without `types`, the stem of the three. */
  type?: string
  payload: readonly (() => unknown)[]
  /** @default false */
  sequence?: boolean
  meta?: CombineActionsConfig & Record<string, unknown>
}

function isCombined(action: unknown): action is CombinedAction {
  const payload = (action as { payload?: unknown } | null | undefined)?.payload
  return (
    Array.isArray(payload) &&
    payload.length > 0 &&
    payload.every(child => typeof child === 'function')
  )
}

function stepsOf({ types, type, meta }: CombinedAction, config: CombineActionsConfig): object[] {
  if (Array.isArray(types)) return [0, 1, 2].map(index => ({ type: types[index] as unknown }))
  const suffixes = meta?.promiseTypeSuffixes ??
    config.promiseTypeSuffixes ?? ['PENDING', 'FULFILLED', 'REJECTED']
  if (typeof type !== 'string' || suffixes.length !== 3) {
    throw new TypeError(
      'A combined action needs three "types", or a "type" and three "promiseTypeSuffixes"',
    )
  }
  return suffixes.map(suffix => ({ type: `${type}_${suffix}`, ...(meta && { meta }) }))
}

function attach(config: CombineActionsConfig): (next: Next) => Next {
  const engine = effectsEngine()
  return next => action => {
    if (!isCombined(action)) return next(action)
    const [pending, success, failure] = stepsOf(action, config)
    const sequence = Boolean(action.sequence)
    // A bare promise, so that the engine neither unwraps nor aborts the child.
    const send = (child: () => unknown): unknown => Promise.resolve(next(child())).then()
    const gather = (): Promise<unknown[]> =>
      engine.gather({ actions: action.payload, sequence }, send)
    next(pending)
    const result = sequence
      ? Promise.resolve()
          .then(gather)
          .then(results => results.at(-1))
      : gather()
    return result.then(
      payload => next({ payload, ...success }),
      (payload: unknown) => next({ payload, error: true, ...failure }),
    )
  }
}

/** The middleware itself, or, called with options, a factory of it. */
export default function combineActionsMiddleware(config?: CombineActionsConfig): Middleware
export default function combineActionsMiddleware(store: MiddlewareAPI): (next: Next) => Next
export default function combineActionsMiddleware(
  given: CombineActionsConfig | MiddlewareAPI = {},
): unknown {
  return 'dispatch' in given ? attach({}) : () => attach(given)
}
