import runLayers from '../generated/entries/runLayers.js'
import { appendQuery, encodeQuery, read } from './internal/client.js'
import {
  hrefOf,
  withHeaders,
  withHref,
  type Fetch,
  type FetchMiddleware,
  type Init,
  type ParsedResponse,
  type Url,
} from './internal/node-fetch/request.js'

export { cache, ttl, type CacheOptions } from './internal/node-fetch/cache.js'
export type { FetchMiddleware, Init, ParsedResponse, Url }

const globalFetch: Fetch = (url, init) =>
  fetch(url instanceof Request ? url : hrefOf(url), init ?? undefined)

/** One middleware out of many, the first outermost. It ends in `next`, or in the global `fetch`. */
export function compose(
  list: readonly FetchMiddleware[],
): (url: Url, init?: Init | null, next?: Fetch) => Promise<ParsedResponse> {
  if (!Array.isArray(list) || list.some(each => typeof each !== 'function')) {
    throw new TypeError('compose: expected an array of functions')
  }
  return async (url, init, next = globalFetch) =>
    runLayers(list, next, url, init) as Promise<ParsedResponse>
}

/** Sends `init.json` as the body, and puts the parsed reply on `response.parsed`. */
export const json: FetchMiddleware = async (url, init, next) => {
  const headers = { Accept: 'application/json', 'Content-Type': 'application/json' }
  const body =
    init?.json === undefined || init.json === null ? {} : { body: JSON.stringify(init.json) }
  const response = await next(url, { ...withHeaders(url, init, headers), ...body })
  // node-fetch's clone stalls on a large body unless both copies are read.
  const { data } = await read(
    () => (response instanceof Response ? response.clone() : response),
    'json',
  )
  return Object.assign(response, { parsed: data })
}

/** Adds `init.query` to the URL. */
export const query: FetchMiddleware = async (url, init, next) => {
  if (!init?.query) return next(url, init)
  const { query: given, ...rest } = init
  const encoded = typeof given === 'string' ? given : encodeQuery(given, 'brackets', true)
  return next(await withHref(url, appendQuery(hrefOf(url), encoded)), rest)
}

export class UnexpectedResponseError extends Error {
  override name = 'UnexpectedResponseError'
  readonly response: ParsedResponse

  constructor(response: ParsedResponse) {
    super(response.statusText)
    this.response = response
  }
}

/** Throws for a response that passes `test`: by default, one with status 400 or more. */
export function reject({
  test = (response: ParsedResponse): boolean => response.status >= 400,
} = {}): FetchMiddleware {
  return async (url, init, next) => {
    const response = await next(url, init)
    if (test(response)) throw new UnexpectedResponseError(response)
    return response
  }
}

/** Puts `base` before each URL that passes `test`: by default, those that start with a slash. */
export function prefix(
  base: string,
  { test = (url: string): boolean => url.startsWith('/') } = {},
): FetchMiddleware {
  return async (url, init, next) =>
    next(test(hrefOf(url)) ? await withHref(url, base + hrefOf(url)) : url, init)
}

export function bearer({
  provider,
}: {
  provider: () => string | Promise<string>
}): FetchMiddleware {
  return async (url, init, next) =>
    next(url, withHeaders(url, init, { Authorization: `Bearer ${await provider()}` }))
}

export function agent(name: string): FetchMiddleware {
  return async (url, init, next) => next(url, withHeaders(url, init, { 'User-Agent': name }))
}
