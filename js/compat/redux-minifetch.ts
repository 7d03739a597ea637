import type { Middleware, MiddlewareAPI, UnknownAction } from 'redux'
import { typeOf } from '../middleware.js'
import { appendQuery, encodeQuery, read } from './internal/client.js'
import { reporting, withoutUnhandledRejection } from './internal/errors.js'

export const REQUEST_START = 'minifetch/REQUEST_START'
export const REQUEST_COMPLETE = 'minifetch/REQUEST_COMPLETE'

interface Callbacks {
  onStart?(): unknown
  onComplete?(json: unknown): unknown
  onError?(error: Error): unknown
}

export interface RequestOptions extends Callbacks {
  qs?: object
  data?: unknown
}

export interface RequestAction {
  type: typeof REQUEST_START
  payload: { method: string; url: string; qs?: object; data?: unknown }
  meta: Callbacks & { id: number }
}

export type FetchOptions = RequestInit & { headers: Record<string, string> }

export interface MinifetchOptions {
  /** @default '', so that `fetch` resolves a relative URL against the page's directory */
  baseUrl?: string
  /** @default the global `fetch` */
  fetch?: (url: string, options: FetchOptions) => Promise<Response>
  /** Changes the options for `fetch`. None by default. */
  configure?(options: FetchOptions, state: unknown): FetchOptions
  /** Makes the error for a status outside 200–299. @default an Error of `statusText` */
  onError?: (response: Response) => unknown
}

let lastId = 0

export function request(method: string, url: string, options: RequestOptions = {}): RequestAction {
  const { onStart, onComplete, onError, ...rest } = options
  const meta = { onStart, onComplete, onError, id: ++lastId }
  return { type: REQUEST_START, payload: { ...rest, method, url }, meta }
}

export function get(url: string, options?: RequestOptions): RequestAction {
  return request('get', url, options)
}

type WithData = (url: string, data?: unknown, options?: RequestOptions) => RequestAction

export const post: WithData = (url, data, options) => request('post', url, { data, ...options })
export const put: WithData = (url, data, options) => request('put', url, { data, ...options })
export const del: WithData = (url, data, options) => request('delete', url, { data, ...options })

export function middleware(
  options: MinifetchOptions = {},
): Middleware<(action: RequestAction) => Promise<unknown>> {
  const { fetch = globalThis.fetch, configure, onError = errorOf } = options
  const baseUrl = (options.baseUrl ?? '').replace(/\/$/, '')
  if (typeof fetch !== 'function') {
    throw new TypeError('redux-minifetch: must provide a `fetch` function or define it globally')
  }

  async function perform(
    store: MiddlewareAPI,
    { payload, meta: callbacks }: RequestAction,
  ): Promise<unknown> {
    const { method, url, qs, data } = payload
    const meta = { id: callbacks.id, method, url, qs, data }
    const dispatch = (make: () => unknown): unknown =>
      reporting(() => {
        const action = make()
        return action && store.dispatch(action as UnknownAction)
      })

    async function exchange(): Promise<Response> {
      const headers = { Accept: 'application/json', 'Content-Type': 'application/json' }
      const body = /^(get|head)$/i.test(method) ? undefined : JSON.stringify(data)
      const init: FetchOptions = { method, headers, credentials: 'same-origin', body }
      const configured = configure?.(init, store.getState()) ?? init
      const query = encodeQuery(qs, 'indices', true).replace(/(^|&)[^=]*/g, showBrackets)
      dispatch(() => callbacks.onStart?.())
      const response = await fetch(appendQuery(baseUrl + url, query), configured)
      if (!response.ok) throw await onError(response)
      return response
    }

    const { data: json } = await read(exchange, 'json').catch((error: Error) => {
      dispatch(() => callbacks.onError?.(error))
      dispatch(() => ({ type: REQUEST_COMPLETE, error: true, payload: error, meta }))
      throw error
    })
    const result = callbacks.onComplete ? dispatch(() => callbacks.onComplete?.(json)) : json
    dispatch(() => ({ type: REQUEST_COMPLETE, payload: json, meta }))
    return result
  }

  return store => next => action =>
    typeOf(action) === REQUEST_START
      ? withoutUnhandledRejection(perform(store, action as RequestAction))
      : next(action)
}

export default middleware

function errorOf(response: Response): Error {
  return Object.assign(new Error(response.statusText), { response })
}

function showBrackets(name: string): string {
  return name.replace(/%5B/g, '[').replace(/%5D/g, ']')
}
