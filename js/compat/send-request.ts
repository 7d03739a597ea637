import type { Middleware, MiddlewareAPI, UnknownAction } from 'redux'
import type { ExchangeSpec, HttpOptions } from '../http/types.js'
import { sendOf } from '../http/client.js'
import { http } from '../http/index.js'
import { isReplayed, typeOf, type Next } from '../middleware.js'
import { reporting } from './internal/errors.js'

export const SEND_REQUEST = 'SEND_REQUEST'
export const SET_LOADING = 'SET_LOADING'

/** An action, or a function of the result that gives an action or nothing. */
type FollowUp = UnknownAction | { call(result: unknown): unknown }['call']

interface FollowUps {
  onSuccess?: FollowUp
  onError?: FollowUp
  onFinally?: FollowUp
}

export interface SendRequestPayload extends FollowUps {
  name: string
  entity?: string | number
  /** @default 'get' */
  method?: string
  /** A body to send as JSON. None by default. */
  data?: unknown
  /** None by default. */
  query?: object
}

export interface SendRequestAction extends FollowUps {
  type: typeof SEND_REQUEST
  payload: SendRequestPayload
}

export interface SendRequestOptions<State = unknown> extends HttpOptions<State> {
  /** @default `/<name>/<entity>`, encoded */
  getEndpoint?: (name: string, entity: SendRequestPayload['entity']) => string
  /** Your own client, called as `httpAdapter[method](endpoint, data)`. @default the engine */
  httpAdapter?: object
}

export type SendRequestDispatch = (action: SendRequestAction) => Promise<unknown>

/** The middleware for `SEND_REQUEST` actions. It takes the options of `http` too. */
export function createSendRequestMiddleware<State = unknown>(
  options: SendRequestOptions<State> = {},
): Middleware<SendRequestDispatch> {
  const { getEndpoint = endpointOf, httpAdapter, ...httpOptions } = options
  const send = sendOf(http(httpOptions))

  async function exchange(store: MiddlewareAPI, payload: SendRequestPayload): Promise<unknown> {
    const { name, entity, method = 'get', data, query } = payload
    const url = getEndpoint(name, entity)
    if (!httpAdapter)
      return (await send?.({ url, method, query, json: data } satisfies ExchangeSpec, store))?.data
    const call = (httpAdapter as Record<string, unknown>)[method]
    if (typeof call !== 'function') throw new TypeError(`httpAdapter has no method "${method}"`)
    return call.apply(httpAdapter, data === undefined ? [url] : [url, data])
  }

  async function perform(
    store: MiddlewareAPI,
    next: Next,
    action: SendRequestAction,
  ): Promise<unknown> {
    const { payload } = action
    const setLoading = (isLoading: boolean): unknown =>
      reporting(() =>
        store.dispatch({
          type: SET_LOADING,
          payload: { name: payload.name, entity: payload.entity, isLoading },
        }),
      )
    const followUp = (name: keyof FollowUps, result: unknown): unknown =>
      reporting(() => {
        const given = payload[name] ?? action[name]
        const made = typeof given === 'function' ? given(result) : given
        return made && store.dispatch(made as UnknownAction)
      })

    setLoading(true)
    const result = await exchange(store, payload).then(
      responseData => ({ responseData }),
      (error: unknown) => ({ error }),
    )
    const finished = { ...action, payload: { ...payload, ...result } }
    reporting(() => next(finished))
    if ('error' in result) followUp('onError', result.error)
    else followUp('onSuccess', result.responseData)
    setLoading(false)
    followUp('onFinally', finished.payload)
    return finished
  }

  return store => next => action => {
    if (typeOf(action) !== SEND_REQUEST || isReplayed(action, store)) return next(action)
    if (typeof (action as Partial<SendRequestAction>).payload?.name !== 'string') {
      throw new TypeError('SEND_REQUEST: "payload.name" must be a string')
    }
    return perform(store, next, action as SendRequestAction)
  }
}

export default createSendRequestMiddleware

function endpointOf(name: string, entity: SendRequestPayload['entity']): string {
  if (entity === undefined || entity === null) return `/${name}`
  if (/^\.{0,2}$/.test(String(entity)))
    throw new TypeError(`SEND_REQUEST: the entity can't be "${entity}"`)
  return `/${name}/${encodeURIComponent(entity)}`
}
