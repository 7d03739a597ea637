import createHttp from '../generated/entries/http.js'
import type { HttpEngine } from '../http/client.js'
import type { AuthOptions } from '../http/types.js'
import { withBase } from './internal/axios.js'
import { operate, type Scope } from './internal/client.js'
import { parseIfJson } from './internal/json.js'
import { capitalise } from './internal/key-case.js'
import { valueAt } from './internal/path.js'

export { objectKeysToCamelCase, objectKeysToSnakeCase } from './internal/key-case.js'

interface Route {
  requestId: string
  reducer: string
  action: string
  extras: unknown
}

interface Config {
  url?: string
  baseURL?: string
  method?: string
  data?: unknown
  headers?: object
  /** Rides along in axios's config, through a retry too. As a function it isn't cloned. */
  axiosR?: () => Route
  [option: string]: unknown
}

interface Reply {
  config?: Config
  status?: number
  data?: unknown
  headers?: { etag?: string }
}

interface Methods {
  get(url: string, config?: object, useEtag?: boolean): Promise<Reply>
  post(url: string, data?: unknown, config?: object): Promise<Reply>
  put(url: string, data?: unknown, config?: object): Promise<Reply>
  delete(url: string, config?: object): Promise<Reply>
}

type Axios = Methods & { defaults?: { baseURL?: string } }
type Actions = Record<
  string,
  Record<string, { call(argument: unknown): unknown }['call']> | undefined
>
type Status = 'request' | 'success' | 'error'

/** Set by `axiosRInit`. */
export let axiosR: (reducer: string, action: string, extras?: unknown) => Methods
/** Set by `axiosRInit`. The app's interceptors call it. */
export let dispatcher: (status: Status, data: Reply) => void

export function generateId(id: number | string): string {
  return String(id).padStart(7, '0')
}

/** With `auth`, requests that get a 401 wait for one `refresh`, and are then sent again. */
export function axiosRInit<State>(
  axios: Axios,
  store: Scope,
  actions: Actions,
  auth?: AuthOptions<State>,
): void {
  const engine = auth && (createHttp({ auth, baseUrl: axios.defaults?.baseURL }) as HttpEngine)
  let requests = 0

  function queued(
    url: string,
    config: Config,
    call: (config: Config) => Promise<Reply>,
  ): Promise<Reply> {
    if (!engine) return call(config)
    const settled = operate(
      async ({ headers: { authorization } }) => {
        const headers = {
          ...(authorization && { Authorization: authorization }),
          ...config.headers,
        }
        const reply = call({ ...config, headers })
        const status = await reply.then(
          ({ status }) => status,
          (error?: { response?: Reply }) => error?.response?.status,
        )
        return { status: status ?? 0, value: { reply } }
      },
      { url: withBase(url, config.baseURL ?? axios.defaults?.baseURL) },
      store,
      engine,
    )
    return settled.then(({ reply }) => reply)
  }

  axiosR = (path, action, extras = null) => {
    const [reducer = path] = path.split('.')
    const routed = (config?: object): Config => {
      const route = {
        requestId: generateId(requests++),
        reducer,
        action,
        extras: extras || null,
      }
      return { ...config, axiosR: () => route }
    }
    const withEtag = (config: Config = {}): Config => {
      const etag = valueAt(store.getState(), `${path}.etag`)
      return etag ? { ...config, headers: { ...config.headers, 'If-None-Match': etag } } : config
    }
    return {
      ...axios,
      get: (url, config, useEtag) =>
        queued(url, routed(useEtag ? withEtag(config as Config) : config), each =>
          axios.get(url, each),
        ),
      post: (url, data, config) => queued(url, routed(config), each => axios.post(url, data, each)),
      put: (url, data, config) => queued(url, routed(config), each => axios.put(url, data, each)),
      delete: (url, config) => queued(url, routed(config), each => axios.delete(url, each)),
    }
  }
  dispatcher = (status, data) => report(actions, status, data)
}

function report(actions: Actions, status: Status, reply: Reply | undefined): void {
  const config = reply?.config
  const route = config?.axiosR?.()
  if (!reply || !config || !route || !actions[route.reducer]) return
  const { reducer, action, requestId, extras } = route
  const handler = actions[reducer]?.[action]
  if (typeof handler !== 'function')
    throw new TypeError(`axios-r: Actions.${reducer}.${action} is not a function`)

  const method = config.method?.toLowerCase()
  if (method === 'get') {
    if (status === 'success')
      handler({ payload: reply.data, status, etag: reply.headers?.etag, extras })
    return
  }
  if (method === 'put' && status === 'success') {
    const singular = reducer.slice(0, -1)
    actions[singular]?.[`update${capitalise(singular)}`]?.(reply.data)
  }
  const sent = status === 'error' ? parseIfJson(config.data) : config.data
  const payload =
    method === 'delete' ? { id: idIn(config.url ?? '') } : status === 'success' ? reply.data : sent
  if (method !== 'put' || payload) handler({ payload, status, requestId, extras })
}

function idIn(url: string): number | string {
  const segment =
    url
      .replace(/\/?([?#].*)?$/, '')
      .split('/')
      .pop() ?? ''
  return /^\d+$/.test(segment) && Number.isSafeInteger(Number(segment)) ? Number(segment) : segment
}
