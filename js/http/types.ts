import type { Dispatch } from 'redux'
import type { Command } from '../command.js'
import type { CommonOptions, LifecyclePromise } from '../types.js'

/** `null` or `undefined` removes a header that was set more generally. */
export type RequestHeaders =
  | Readonly<Record<string, string | number | null | undefined>>
  | Headers
  | readonly (readonly [string, string])[]

/**
 * What `JSON.parse` gives. `unknown` would need a cast at each use, and would refuse a function
 * that declares its parameter's type.
 */
type ParsedJson = ReturnType<JSON['parse']>

/** `a=1&a=2`, `a[]=1&a[]=2`, `a[0]=1&a[1]=2` and `a=1,2`. */
export type ArrayFormat = 'repeat' | 'brackets' | 'indices' | 'comma'

export type FetchInit = Omit<RequestInit, 'headers'> & { headers: Record<string, string> }

/** One link of the `use` chain. It runs once per attempt. */
export type Layer = (
  url: string,
  init: FetchInit,
  next: (url: string, init: RequestInit) => Promise<Response>,
) => Response | Promise<Response>

export interface RetryOptions {
  /** Attempts after the first. @default 2 */
  limit?: number
  /** @default ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'] */
  methods?: readonly string[]
  /** Network errors and timeouts are retried too. @default [408, 429, 500, 502, 503, 504] */
  statuses?: readonly number[]
  /** The first wait in ms. It doubles each time, and jitter takes off up to half. @default 300 */
  delay?: number
  /** The longest wait in ms that doubling reaches. @default 30000 */
  maxDelay?: number
  /** The longest `Retry-After` in ms that is waited for; past it the request fails. @default 120000 */
  maxRetryAfter?: number
}

export interface AuthOptions<State> {
  /** Sent as `Authorization: Bearer <token>`. When it goes from the state, the user has logged out. */
  token?: (state: State) => string | null | undefined
  /**
   * Called once for any number of 401s. It resolves when the new token is in the state. After a
   * logout from elsewhere, `signal` is aborted and `dispatch` does nothing.
   */
  refresh?: (api: {
    dispatch: RequestDispatch & Dispatch
    getState: () => State
    signal: AbortSignal
  }) => unknown
  /**
   * Tabs with the same name refresh once for all. The new token must reach the others by a cookie
   * or by `session({ sync: true })`. By default each tab refreshes for itself.
   */
  shared?: string
}

export interface CacheOptions<State> {
  /** Caches every GET for this many ms. By default only requests that ask are cached. */
  ttl?: number
  /** @default 500 */
  maxEntries?: number
  /** In bytes of response bodies. @default 32 MiB */
  maxSize?: number
  /** Tells users apart where the headers don't, as with cookies. By default only headers do. */
  scope?: (state: State) => unknown
}

/** What a request may set for itself, or take from the instance. */
interface Inherited {
  /**
   * The ms that one attempt may take, body included, or that a stream may be silent; `false` or 0
   * for no limit. @default 30000
   */
  timeout?: number | false
  /** The ms that the whole request may take, with its retries, waits and refresh. @default false */
  deadline?: number | false
  /** On a request it applies whatever the method. @default 2, for idempotent methods */
  retry?: number | false | RetryOptions
  /** As for `fetch`. @default 'same-origin' */
  credentials?: RequestCredentials
  /** How lists are written in queries and forms. @default 'repeat' */
  arrayFormat?: ArrayFormat
  /** Whether identical GETs in flight share one exchange. @default true */
  dedupe?: boolean
}

export interface HttpOptions<State = unknown> extends CommonOptions, Inherited {
  /** What URLs that aren't absolute go under. @default '' */
  baseUrl?: string
  /** Sent with every request to an allowed origin. None by default. */
  headers?: RequestHeaders | ((state: State) => RequestHeaders | undefined)
  /** Who gets the token and `headers`, besides the origins of `baseUrl` and the page. @default [] */
  allowedOrigins?: readonly string[]
  /** The token and how to renew it. None by default. */
  auth?: AuthOptions<State>
  /** `true` caches every GET for a minute, and a number for that many ms. @default false */
  cache?: boolean | number | CacheOptions<State>
  /** Functions around `fetch`, the first outermost. @default [] */
  use?: readonly Layer[]
  /** @default the global `fetch` at the time of each request */
  fetch?: (url: string, init: FetchInit) => Response | Promise<Response>
  /** The largest response body in bytes. @default 128 MiB */
  maxBodySize?: number
  /** The largest message of a stream in bytes, 256 MiB at most. @default 16 MiB */
  maxMessageSize?: number
  /** The deepest nesting of a query or form, 1000 at most. @default 32 */
  maxQueryDepth?: number
}

export interface DurableOptions {
  /** Requests keep their order within a lane, and lanes go side by side. None by default. */
  lane?: string
  /** Removes the same user's request that has this key and has not been tried. None by default. */
  replaces?: string
  /** An id from `tempId()`, for which the answer has the real one. None by default. */
  creates?: string
  /** Where the answer has the real id, as a path with dots. @default 'id' */
  idField?: string
}

export interface BatchOptions {
  /** What this request looks up. */
  key: string | number
  /** The name for the keys: in `json` if there is one, else in the path or query. @default 'ids' */
  param?: string
  /** An item's key, when the response is a list. An object is read by key. @default 'id' */
  by?: string | ((item: ParsedJson) => string | number)
  /** The ms to gather keys for, from the first. @default 10 */
  wait?: number
  /** The most keys in one request. @default 50 */
  max?: number
}

export interface PollOptions {
  /** The ms between the end of one round and the next. */
  every: number
  /** Polls of one name run side by side if their keys differ. None by default. */
  key?: string | number
}

/** A request, without what only an action can have. */
export interface ExchangeSpec<Payload = unknown> extends Inherited {
  /** Goes under `baseUrl` unless it is absolute. */
  url: string | URL
  /** @default 'GET' */
  method?: string
  /** Values for the `:name` segments of `url`, encoded; the others join the query. None by default. */
  params?: object
  /** Nested values, `URLSearchParams`, or an encoded string. None by default. */
  query?: object | string
  /** They win over the instance's, and go to any origin. None by default. */
  headers?: RequestHeaders | ((state: never) => RequestHeaders | undefined)
  /** A body to send as JSON. None by default. */
  json?: unknown
  /** A body to send URL-encoded. None by default. */
  form?: object
  /** A body to send as multipart; its values may be files. None by default. */
  multipart?: object
  /** A body to send as it is. None by default. */
  body?: BodyInit | null
  /** `'auto'` gives JSON, text or a `Blob`, by the media type. @default 'auto' */
  responseType?: 'auto' | 'json' | 'text' | 'blob' | 'arrayBuffer' | 'document'
  /** Turns the parsed body into the payload. By default the body is the payload. */
  select?: (body: ParsedJson) => Payload
  /** `false` sends no token, and neither waits for a refresh nor causes one. @default true */
  auth?: boolean
  /** Further options for `fetch`, such as `keepalive` and `redirect`. None by default. */
  init?: Omit<RequestInit, 'method' | 'headers' | 'body' | 'signal'>
  /** For a GET: whether to cache it, or the ms it stays fresh. @default as the instance says */
  cache?: boolean | number | { ttl?: number; tags?: string | readonly string[] }
  /** The names and tags to drop from the cache when this request ends. None by default. */
  invalidates?: string | readonly string[]
  /** Aborts the older `latest` request of this name, or of this string. @default false */
  latest?: boolean | string
  /** Aborts the request. None by default. */
  signal?: AbortSignal
  /** Gathers look-ups of this name into one request. Off by default. */
  batch?: BatchOptions
}

export interface RequestSpec<Payload = unknown, Arg = unknown> extends ExchangeSpec<Payload> {
  /** The `meta.arg` of each action. @default undefined */
  arg?: Arg
  /** Dispatches `<name>/progress`, at most once in 100 ms, or in this many ms. @default false */
  progress?: boolean | number
  /** Repeats this many ms after each end, while the page is visible, until aborted. @default false */
  poll?: number | false | PollOptions
  /** Dispatches `<name>/message` for each server-sent event or line of JSON. @default false */
  stream?: boolean
  /** Stores the request until it is sent. Needs the `offline` middleware. @default false */
  durable?: boolean | DurableOptions
}

/** The spec is in `meta.arg`, where Redux Toolkit's check allows files and functions. */
export interface RequestAction<Payload = unknown, Arg = unknown> extends Command<
  LifecyclePromise<Payload, Arg, ResponseMeta>
> {
  type: 'oxide/request'
  payload: string
  meta: { arg: RequestSpec<Payload, Arg> }
}

export interface ResponseMeta {
  status: number
  /** Names are in lower case. */
  headers: Record<string, string>
  /** Only on a reply from the cache, for which the server was not asked. */
  cached?: true
  /** For a durable request that creates or uses temporary ids: the real one of each. */
  ids?: Record<string, string | number>
  /** On the `rejected` of a durable request that a newer one has replaced. */
  replaced?: true
}

export type RequestDispatch = <Payload, Arg>(
  action: RequestAction<Payload, Arg>,
) => LifecyclePromise<Payload, Arg, ResponseMeta>

export interface Progress {
  direction: 'upload' | 'download'
  /** In bytes. */
  loaded: number
  /** In bytes, or `null` while it is unknown. */
  total: number | null
}

export type ProgressAction<Arg = unknown> = {
  type: string
  payload: Progress
  meta: { requestId: string; arg: Arg }
}

export type MessageAction<Data = unknown, Arg = unknown> = {
  type: string
  /** Parsed if it is JSON, and else the text. */
  payload: Data
  /** `event` is `'message'` unless the server names another. */
  meta: { requestId: string; arg: Arg; event: string; lastEventId?: string }
}

/** What a rule's `onSuccess` gets. */
export interface HttpResponse<Data = unknown> extends ResponseMeta {
  data: Data
  statusText: string
  url: string
}

/** What a rule's `onFail` gets. */
export interface HttpFailure extends Error {
  response?: HttpResponse
}
