import type { Middleware, Reducer } from 'redux'
import type { HttpMiddleware } from '../http/index.js'
import type { ResponseMeta, RetryOptions } from '../http/types.js'
import type { CommonOptions, Disposable, LifecyclePromise, PlainError } from '../types.js'

export interface OfflineOptions<State = unknown> extends CommonOptions {
  /** The `http` middleware that sends the requests, and whose outcomes give the status. */
  http: HttpMiddleware
  /** Tabs with the same name share one outbox. @default 'app' */
  ns?: string
  /**
   * How to find out whether the app's server is back: a URL for a `HEAD` request, where any status
   * counts, or a function that gives a boolean within 10 s. @default '', which is `baseUrl` itself
   */
  probe?: string | (() => boolean | PromiseLike<boolean>) | false
  /** Other servers by name, each with the absolute URL to probe. @default {} */
  servers?: Readonly<Record<string, string>>
  /** Who is logged in. By default, only whether `auth.token` gives a token. */
  user?: (state: State) => string | number | null | undefined
  /**
   * For requests that the server refuses for now, or leaves unanswered while it answers others. While
   * it can't be reached they are tried for ever, with the same waits.
   * @default 10, and any `Retry-After` is waited for
   */
  retry?: number | false | Omit<RetryOptions, 'methods'>
  /** `'memory'` is for tests, and is what a server gets. @default 'indexedDB' */
  storage?: 'indexedDB' | 'memory'
  /** The most requests, queued and failed, that the outbox holds. @default 10000 */
  maxRequests?: number
}

export interface OutboxRequest {
  requestId: string
  name: string
  arg: unknown
  /** In ms since 1970. */
  queuedAt: number
}

/** The payload of `oxide/offline`, and the reducer's state. */
export interface OfflineState {
  /** Whether the app's own server answers. */
  online: boolean
  /** The same for each of the option `servers`. */
  servers: Readonly<Record<string, boolean>>
  /**
   * Present while requests wait for the user: to get past a network's login page, or to log in again
   * after the token's refresh was refused.
   */
  paused?: 'loginPage' | 'credentials'
  /** What is stored and has yet to end, in the order of sending. */
  queued: readonly OutboxRequest[]
  failed: readonly (OutboxRequest & { error: PlainError; status: number | undefined })[]
}

export interface OfflineMiddleware extends Middleware, Disposable {
  reducer: Reducer<OfflineState>
  /** Queues a failed request again, with a new lifecycle, and those that need what it creates. */
  retry: (requestId: string) => LifecyclePromise<unknown, unknown, ResponseMeta>
  /** Removes a request. One that is queued is rejected with an `AbortError`. */
  discard: (requestId: string) => Promise<void>
  /** Discards every queued and failed request of the current user. */
  clear: () => Promise<void>
  /** Probes every server, and tries the outbox, now, even if it is paused. */
  check: () => void
}
