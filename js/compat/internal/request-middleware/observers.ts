// The logger and the modifier, which look at an action and pass it on.

import type { Middleware, MiddlewareAPI } from 'redux'
import { isPlainObject } from '../../../effects/engine.js'
import { isAction } from '../../../middleware.js'
import type { SomeAction } from '../../../types.js'

type Loose = Record<string, unknown>
type Getter = (action: SomeAction) => unknown

export interface LoggerOptions {
  /** @default action.request */
  getRequest?: Getter
  /** @default action.res */
  getResponse?: Getter
  /** @default action.error */
  getError?: Getter
  /** @default logs under [request] */
  logRequest?(request: Loose): void
  /** @default logs under [response] */
  logResponse?(response: unknown): void
  /** @default logs under [error] */
  logError?(error: unknown): void
}

export interface ModifierOptions {
  /** What to add to each request. Required. */
  getValue?: (store: MiddlewareAPI) => unknown
  /** @default action.request */
  getRequest?: Getter
  /** @default merges the value into a cursor, and adds it to a superagent request's query */
  setValue?(request: Loose, value: unknown): unknown
}

const requestOf: Getter = action => action.request

export function createRequestLoggerMiddleware(options: LoggerOptions = {}): Middleware {
  const {
    getRequest = requestOf,
    getResponse = action => action.res,
    getError = action => action.error,
    logRequest = request => console.log('[request]', request.method, request.url, request),
    logResponse = response => console.log('[response]', response),
    logError = error => console.log('[error]', error),
  } = options
  return () => next => action => {
    if (!isAction(action)) return next(action)
    const [request, response, error] = [getRequest(action), getResponse(action), getError(action)]
    if (request) logRequest(request as Loose)
    if (response) logResponse(response)
    if (error) logError(error)
    return next(action)
  }
}

export function createRequestModifierMiddleware(
  options: ModifierOptions = {},
): Middleware | undefined {
  const { getValue, getRequest = requestOf, setValue = addToRequest } = options
  if (!getValue) {
    console.error(
      '[redux-request-middleware] createRequestModifierMiddleware requires a getValue option',
    )
    return undefined
  }
  return store => next => action => {
    const [request, value] = [isAction(action) && getRequest(action), getValue(store)]
    if (request && value) setValue(request as Loose, value)
    return next(action)
  }
}

function addToRequest(request: Loose, value: unknown): void {
  if (isPlainObject(request._cursor)) mergeInto(request._cursor, value as Loose)
  if (typeof request.query === 'function') request.query(value)
}

function mergeInto(target: Loose, source: Loose): void {
  for (const [key, value] of Object.entries(source)) {
    if (value === undefined || key === '__proto__') continue
    const existing = target[key]
    if (isPlainObject(value) && isPlainObject(existing))
      mergeInto((target[key] = { ...existing }), value)
    else target[key] = value
  }
}
