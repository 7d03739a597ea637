import type { Middleware } from 'redux'
import createHttp from '../generated/entries/http.js'
import { enrol } from '../mistakes.js'
import { follow } from '../observe.js'
import type { Disposable } from '../types.js'
import { SEND, type HttpEngine } from './client.js'
import type { HttpOptions, RequestDispatch } from './types.js'

export * from './actions.js'
export type * from './types.js'

export type HttpMiddleware = Middleware<RequestDispatch> & Disposable

/** The middleware that makes the requests which `request` and `endpoint` describe. */
export function http<State = unknown>(options?: HttpOptions<State>): HttpMiddleware {
  const engine = createHttp(options) as HttpEngine
  return Object.assign(enrol('http', engine, options, follow(engine), true), {
    dispose: engine.dispose,
    [SEND]: engine.send,
  })
}
