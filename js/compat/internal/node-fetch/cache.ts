import { wasm } from '../../../module.js'
import {
  headersOf,
  hrefOf,
  methodOf,
  type FetchMiddleware,
  type Init,
  type ParsedResponse,
  type Url,
} from './request.js'

type Ttl = (response: ParsedResponse, url: Url, init?: Init | null) => number | null | undefined

interface Store {
  get(key: string): ParsedResponse | null | undefined | Promise<ParsedResponse | null | undefined>
  set(key: string, response: ParsedResponse, seconds: number): unknown
}

export interface CacheOptions {
  /** Nothing means no caching. @default the method, URL and headers of a GET, HEAD or OPTIONS */
  key?: (url: Url, init?: Init | null) => string | null | undefined
  /** In seconds; nothing means not to store the response. @default ttl(30) */
  ttl?: Ttl
  /** @default one in memory for this middleware alone, of 500 entries and 32 MiB */
  cache?: Store
}

/** For each response that we stored: its size, and how to make an unread copy of it. */
const buffered = /* @__PURE__ */ new WeakMap<
  Response,
  { size: number; copy: () => ParsedResponse }
>()

/** Keeps responses with a status below 400 for this many seconds. */
export function ttl(seconds: number): Ttl {
  return response => (response.status < 400 ? seconds : null)
}

export function cache(options: CacheOptions = {}): FetchMiddleware {
  const { key: keyOf = defaultKey, ttl: ttlOf = ttl(30), cache: store = memoryStore() } = options
  return async (url, init, next) => {
    const key = keyOf(url, init)
    if (!key) return next(url, init)
    const hit = await store.get(key)
    if (hit) return buffered.get(hit)?.copy() ?? hit
    const response = await next(url, init)
    const seconds = ttlOf(response, url, init)
    if (!seconds) return response
    const entry = await buffer(response)
    const stored = entry.copy()
    buffered.set(stored, entry)
    await store.set(key, stored, seconds)
    return entry.copy()
  }
}

function defaultKey(url: Url, init?: Init | null): string | null {
  const method = methodOf(url, init)
  if (!['GET', 'HEAD', 'OPTIONS'].includes(method)) return null
  return JSON.stringify([method, hrefOf(url), init?.credentials, headersOf(url, init)])
}

async function buffer(
  response: ParsedResponse,
): Promise<{ size: number; copy: () => ParsedResponse }> {
  const { status, statusText, url } = response
  const headers = [...response.headers]
  const bytes = response.bodyUsed ? new ArrayBuffer(0) : await response.arrayBuffer()
  const parsed = JSON.stringify(response.parsed) as string | undefined
  const copy = (): ParsedResponse => {
    const made = new Response(bytes.byteLength ? bytes : null, { status, statusText, headers })
    Object.defineProperty(made, 'url', { value: url })
    return parsed === undefined
      ? made
      : Object.assign(made, { parsed: JSON.parse(parsed) as unknown })
  }
  return { size: bytes.byteLength + (parsed?.length ?? 0), copy }
}

function memoryStore(): Store {
  type Item = { response: ParsedResponse; ttl: number; size?: number }
  const items = wasm().createCache() as {
    get: (key: string) => Item | undefined
    set: (key: string, item: Item) => void
  }
  return {
    get: key => items.get(String(key))?.response,
    set: (key, response, seconds) =>
      items.set(String(key), { response, ttl: seconds * 1000, size: buffered.get(response)?.size }),
  }
}
