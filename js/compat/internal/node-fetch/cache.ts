import createCache from '../../../generated/entries/createCache.js'
import {
  headersOf,
  hrefOf,
  isRequest,
  methodOf,
  type FetchMiddleware,
  type Init,
  type ParsedResponse,
  type Url,
} from './request.js'
import { copyOf, snapshotIn, snapshotOf, storable, type Kind } from './snapshot.js'

type Ttl = (response: ParsedResponse, url: Url, init?: Init | null) => number | null | undefined

interface Store {
  get(key: string): ParsedResponse | null | undefined | Promise<ParsedResponse | null | undefined>
  set(key: string, response: ParsedResponse, seconds: number): unknown
}

export interface CacheOptions {
  /** Nothing means no caching. @default the method, URL and headers of a GET, HEAD or OPTIONS */
  key?: (url: Url, init?: Init | null) => Url | null | undefined
  /** In seconds; nothing means not to store the response. @default ttl(30) */
  ttl?: Ttl
  /** @default one in memory for this middleware alone, of 500 entries and 32 MiB */
  cache?: Store
}

/** Keeps responses with a status below 400 for this many seconds. */
export function ttl(seconds: number): Ttl {
  return response => (response.status < 400 ? seconds : null)
}

export function cache(options: CacheOptions = {}): FetchMiddleware {
  const { key: keyOf = defaultKey, ttl: ttlOf = ttl(30), cache: store = memoryStore() } = options
  let kind: Kind | undefined
  return async (url, init, next) => {
    const given = keyOf(url, init)
    // As text, every `Request` would be one key, and so would every `{href}`.
    if (!given || isRequest(given)) return next(url, init)
    const key = (given as { href?: string }).href ?? (given as string)
    const hit = await store.get(key)
    if (hit) {
      const kept = snapshotIn(hit, kind)
      return kept ? copyOf(kept) : hit
    }
    const response = await next(url, init)
    const seconds = ttlOf(response, url, init)
    if (!seconds) return response
    const snapshot = await snapshotOf(response)
    kind = snapshot.kind
    await store.set(key, storable(snapshot), seconds)
    return copyOf(snapshot)
  }
}

function defaultKey(url: Url, init?: Init | null): string | null {
  const method = methodOf(url, init)
  if (!['GET', 'HEAD', 'OPTIONS'].includes(method)) return null
  return JSON.stringify([method, hrefOf(url), init?.credentials, headersOf(url, init)])
}

function memoryStore(): Store {
  type Item = { response: ParsedResponse; ttl: number; size?: number }
  const items = createCache() as {
    get: (key: string) => Item | undefined
    set: (key: string, item: Item) => void
  }
  return {
    get: key => items.get(String(key))?.response,
    set(key, response, seconds) {
      const { bytes, parsed } = snapshotIn(response) ?? {}
      const size = (bytes?.length ?? 0) + (parsed?.length ?? 0)
      items.set(String(key), { response, ttl: seconds * 1000, size })
    },
  }
}
