// The HTTP engine as the drop-ins use it: with no lifecycle, and with none of the main entry's
// timeouts, retries or shared exchanges unless they ask.

import encode from '../../generated/entries/encodeQuery.js'
import createHttp from '../../generated/entries/http.js'
import type { HttpEngine, Sending, SentSpec } from '../../http/client.js'
import type { ArrayFormat, FetchInit, HttpFailure, HttpResponse } from '../../http/types.js'

export type Scope = Parameters<HttpEngine['send']>[1]

/** Stands in for a store. Requests supersede each other only within one scope. */
export function newScope(): Scope {
  return { getState: () => undefined, dispatch: action => action }
}

const PLAIN = { timeout: false, retry: false, dedupe: false } as const
const NO_STORE = /* @__PURE__ */ newScope()
let shared: HttpEngine | undefined

export function send(spec: SentSpec, scope: Scope = NO_STORE, engine?: HttpEngine): Sending {
  engine ??= shared ??= createHttp(undefined) as HttpEngine
  return engine.send({ ...PLAIN, ...spec }, scope)
}

/** The error that the app's own function threw, which the engine wraps as a network error. */
function rethrowCause(failure: HttpFailure): never {
  throw 'cause' in failure ? failure.cause : failure
}

/** Has the engine read the response that `fetching` gives, whatever its status. */
export function read(
  fetching: () => unknown,
  responseType: 'text' | 'json',
): Promise<HttpResponse> {
  return send({ url: '', fetch: fetching, responseType }).catch((failure: HttpFailure) =>
    failure.name === 'HttpError' && failure.response ? failure.response : rethrowCause(failure),
  )
}

/** How an operation ended, in the terms by which the engine retries and refreshes. */
export interface Outcome<Value> {
  status: number
  value: Value
  /** The ms to wait before a retry, in place of the backoff. */
  retryIn?: number
}

/** Runs any operation as if it were `fetch`, and gives the value of its last outcome. */
export function operate<Value>(
  operation: (init: FetchInit) => Promise<Outcome<Value>>,
  spec: Partial<SentSpec>,
  scope?: Scope,
  engine?: HttpEngine,
): Promise<Value> {
  const sending = send(
    { url: '', ...spec, unread: true, fetch: (_, init) => operation(init) },
    scope,
    engine,
  )
  return sending.then(({ data }) => (data as Outcome<Value>).value, rethrowCause)
}

export function encodeQuery(query: unknown, arrayFormat: ArrayFormat, keepNulls: boolean): string {
  return encode(query, { arrayFormat, keepNulls }) as string
}

export function appendQuery(url: string, query: string): string {
  return query
    ? url.replace(/^[^#]*/, start => `${start}${start.includes('?') ? '&' : '?'}${query}`)
    : url
}
