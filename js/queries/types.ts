import type { Middleware, Reducer } from 'redux'
import type { Command } from '../command.js'
import type { CommonOptions, Disposable, PlainError } from '../types.js'
import type { Cache, Call, Freshness } from './declarations.js'

export interface QueriesOptions<State = unknown> extends CommonOptions, Freshness {
  /** The ms for which data stays when nobody watches it. @default 300000 */
  keepFor?: number
  /** The writes whose edits are rebuilt from the outbox after a reload. None by default. */
  endpoints?: readonly { readonly typePrefix: string }[]
  /** Who is logged in. Each user has data of their own. By default there is one user. */
  user?: (state: State) => string | number | null | undefined
  /** Tabs with the same name share answers and invalidations. By default none do. */
  shared?: string
  /** Finds the reducer's state. @default state => state.queries */
  select?: (state: State) => QueriesState
  /** Past this many queries, those that nobody watches go. @default 10000 */
  maxEntries?: number
}

/** It is plain and serialisable. Its layout is not public: use `read`. */
export type QueriesState = Readonly<Record<string, unknown>>

export interface QueryError extends PlainError {
  /** That of the HTTP answer, if there was one. */
  status?: number
}

/** `status` narrows `data` and `error`. */
export type QueryState<Data> = { isFetching: boolean } & (
  | { status: 'idle' | 'loading'; data: undefined; error: undefined }
  | { status: 'success'; data: Data; error: undefined }
  | { status: 'error'; data: Data | undefined; error: QueryError }
)

export type QueryResult<Payload = unknown> = QueryState<Payload> & {
  /** For an endpoint with `nextPage`: those that have loaded. `data` is the first. */
  pages?: readonly Payload[]
  /** For an endpoint with `nextPage`: whether `loadMore` would load one. */
  hasMore?: boolean
}

export interface WatchOptions extends Freshness {
  /** Fetches again this many ms after each answer, while the page is visible. @default false */
  poll?: number | false
}

/** It never rejects. */
export interface ResultPromise<Payload = unknown> extends Promise<QueryResult<Payload>> {
  /** Resolves with the data, or rejects with the error. */
  unwrap: () => Promise<Payload>
}

export interface WatchPromise<Payload = unknown> extends ResultPromise<Payload> {
  stop: () => void
  /** Fetches now, in place of any request that is under way. */
  refetch: () => ResultPromise<Payload>
  /** Fetches the next page, if there is one. */
  loadMore: () => ResultPromise<Payload>
}

/** All but the first stop by themselves. */
export type Purpose = 'watch' | 'refetch' | 'more' | 'suspend'

export interface WatchAction<Payload = unknown> extends Command<WatchPromise<Payload>> {
  type: 'oxide/queries/watch'
  meta: { arg: { call: Call<Payload>; options?: WatchOptions | undefined; purpose?: Purpose } }
}

export type EditAction = { type: 'oxide/queries/edit'; meta: { arg: (cache: Cache) => void } }

export type WatchDispatch = <Payload>(action: WatchAction<Payload>) => WatchPromise<Payload>

export interface QueriesMiddleware extends Middleware<WatchDispatch>, Disposable {
  reducer: Reducer<QueriesState>
  /** Gives the same object until something in it changes. */
  read: <Payload>(state: unknown, call: Call<Payload>) => QueryResult<Payload>
}

/** What the middleware tells the hooks. */
export interface Reader {
  /** Equal calls have equal keys. */
  keyOf: (call: Call) => string
  /** `undefined` if nobody is logged in. */
  userOf: (state: unknown) => string | undefined
  /** `read` for one call. It enters the engine only when the result may have changed. */
  selectorFor: <Payload>(call: Call<Payload>) => (state: unknown) => QueryResult<Payload>
}
