// axios's options, responses and errors, over the engine.

import type { Sending, SentSpec } from '../../http/client.js'
import type { HttpFailure, HttpResponse, Progress } from '../../http/types.js'
import { appendQuery, encodeQuery, send } from './client.js'
import { parseIfJson } from './json.js'

type Headers = Record<string, unknown>
type Transform = (data: never, headers: Headers) => unknown
type OnProgress = (event: { loaded: number; total?: number; lengthComputable: boolean }) => void

export interface AxiosConfig {
  url?: string
  baseURL?: string
  method?: string
  params?: object
  paramsSerializer?: (params: object) => string
  data?: unknown
  headers?: Headers
  timeout?: number
  withCredentials?: boolean
  auth?: { username?: string; password?: string }
  responseType?: string
  validateStatus?: ((status: number) => boolean) | null
  transformRequest?: Transform | Transform[]
  transformResponse?: Transform | Transform[]
  xsrfCookieName?: string
  xsrfHeaderName?: string
  onUploadProgress?: OnProgress
  onDownloadProgress?: OnProgress
  cancelToken?: { promise: Promise<unknown> }
  signal?: AbortSignal
}

export interface AxiosResponse extends Omit<HttpResponse, 'url'> {
  config: AxiosConfig
}

export interface AxiosError extends Error {
  config: AxiosConfig
  code?: string
  response?: AxiosResponse
  isAxiosError: true
}

const RAW_TYPES: Record<string, SentSpec['responseType']> = {
  arraybuffer: 'arrayBuffer',
  blob: 'blob',
  document: 'document',
}

export function axios(config: AxiosConfig): Sending<AxiosResponse> {
  let sending: Sending | undefined
  const abort = (): void => sending?.abort()
  const exchange = async (): Promise<AxiosResponse> => {
    sending = send(specOf(config))
    void config.cancelToken?.promise.then(abort)
    const response = await sending.catch((failure: HttpFailure) => {
      if (failure.response) return failure.response
      throw translate(failure, config)
    })
    return validate(responseOf(response, config))
  }
  return Object.assign(exchange(), { abort })
}

function specOf(config: AxiosConfig): SentSpec {
  const { baseURL, url = '', params, onUploadProgress, onDownloadProgress } = config
  const method = (config.method ?? 'get').toLowerCase()
  const whole = withBase(url, baseURL)
  const query = params && (config.paramsSerializer?.(params) ?? encodeParams(params))
  const headers = headersOf(config, method, whole)
  const data = transform(config.transformRequest, config.data, headers)
  const body = method === 'get' || method === 'head' ? {} : bodyOf(data, headers)
  const onProgress = ({ direction, loaded, total }: Progress): void => {
    const listener = direction === 'upload' ? onUploadProgress : onDownloadProgress
    listener?.({ loaded, total: total ?? undefined, lengthComputable: total !== null })
  }
  return {
    ...body,
    url: appendQuery(whole, query ?? ''),
    method,
    headers: headers as Record<string, string>,
    timeout: Number(config.timeout ?? 0),
    credentials: config.withCredentials ? 'include' : undefined,
    responseType: RAW_TYPES[config.responseType ?? ''] ?? 'text',
    signal: config.signal,
    onProgress: onUploadProgress || onDownloadProgress ? onProgress : undefined,
  }
}

/** The URL that axios asks for. */
export function withBase(url: string, baseURL: string | undefined): string {
  if (!baseURL || /^([a-z][a-z\d+.-]*:)?\/\//i.test(url)) return url
  return [baseURL.replace(/\/$/, ''), url.replace(/^\//, '')].filter(Boolean).join('/')
}

const isPlainData = (value: unknown): boolean =>
  /^\[object (Object|Array)]$/.test(Object.prototype.toString.call(value))

/** Lists get brackets, and objects are written as JSON. */
function encodeParams(params: object): string {
  if (!isPlainData(params)) return encodeQuery(params, 'repeat', false)
  const flat = (value: unknown): unknown => (isPlainData(value) ? JSON.stringify(value) : value)
  const entries = Object.entries(params as Headers).map(([name, value]) => [
    name,
    Array.isArray(value) ? value.map(flat) : flat(value),
  ])
  return encodeQuery(Object.fromEntries(entries), 'brackets', false)
}

function headersOf(config: AxiosConfig, method: string, url: string): Headers {
  const [given, auth] = [config.headers ?? {}, config.auth]
  const headers: Headers = { accept: 'application/json, text/plain, */*' }
  for (const group of [given.common, given[method], given]) {
    for (const [name, value] of Object.entries(group ?? {})) {
      if (!isPlainData(value) || Array.isArray(value)) headers[name.toLowerCase()] = value
    }
  }
  if (auth) {
    const bytes = new TextEncoder().encode(`${auth.username ?? ''}:${auth.password ?? ''}`)
    headers.authorization = `Basic ${btoa(String.fromCharCode(...bytes))}`
  }
  const xsrf = xsrfToken(config.xsrfCookieName ?? 'XSRF-TOKEN', url)
  if (xsrf) headers[config.xsrfHeaderName ?? 'X-XSRF-TOKEN'] = xsrf
  return headers
}

/** Only the page's own origin gets it. */
function xsrfToken(cookieName: string, url: string): string | undefined {
  if (typeof document === 'undefined') return undefined
  const cookie = document.cookie.split('; ').find(pair => pair.startsWith(`${cookieName}=`))
  if (!cookie || new URL(url, document.baseURI).origin !== location.origin) return undefined
  return decodeURIComponent(cookie.slice(cookieName.length + 1))
}

function bodyOf(data: unknown, headers: Headers): Partial<SentSpec> {
  if (typeof data === 'string') headers['content-type'] ??= 'application/x-www-form-urlencoded'
  const isJson = isPlainData(data) || typeof data === 'number' || typeof data === 'boolean'
  return isJson ? { json: data } : { body: data as BodyInit | undefined }
}

function transform(
  steps: Transform | Transform[] | undefined,
  data: unknown,
  headers: Headers,
): unknown {
  return [steps ?? []].flat().reduce((value, step) => step(value as never, headers), data)
}

function responseOf(
  { data, status, statusText, headers }: HttpResponse,
  config: AxiosConfig,
): AxiosResponse {
  const steps = config.transformResponse ?? (config.responseType === 'text' ? [] : parseIfJson)
  return { data: transform(steps, data ?? '', headers), status, statusText, headers, config }
}

function validate(response: AxiosResponse): AxiosResponse {
  const { config, status } = response
  const { validateStatus = () => status >= 200 && status < 300 } = config
  if (!validateStatus || validateStatus(status)) return response
  throw axiosError(`Request failed with status code ${status}`, { config, response })
}

function translate(failure: HttpFailure, config: AxiosConfig): Error {
  if (failure.name === 'TimeoutError') {
    return axiosError(`timeout of ${config.timeout}ms exceeded`, { config, code: 'ECONNABORTED' })
  }
  return failure.name === 'NetworkError'
    ? axiosError('Network Error', { config, cause: failure })
    : failure
}

function axiosError(
  message: string,
  fields: Pick<AxiosError, 'config' | 'code' | 'response' | 'cause'>,
): AxiosError {
  return Object.assign(new Error(message), fields, { isAxiosError: true as const })
}
