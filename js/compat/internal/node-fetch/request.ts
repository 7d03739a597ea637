// Reading and changing the arguments of `fetch`, in all their forms, without touching the caller's.

export type Url = string | { href: string } | Request
export type Init = RequestInit & { json?: unknown; query?: string | object }
export type ParsedResponse = Response & { parsed?: unknown }
export type Fetch = (url: Url, init?: Init | null) => Promise<ParsedResponse>
export type FetchMiddleware = (
  url: Url,
  init: Init | null | undefined,
  next: Fetch,
) => Promise<ParsedResponse>

export function isRequest(url: Url): url is Request {
  return typeof url === 'object' && 'url' in url
}

export function hrefOf(url: Url): string {
  if (typeof url === 'string') return url
  return isRequest(url) ? url.url : url.href
}

export function methodOf(url: Url, init: Init | null | undefined): string {
  return (init?.method ?? (isRequest(url) ? url.method : 'GET')).toUpperCase()
}

/** As in `fetch`, those of `init` replace all those of a `Request`. */
export function headersOf(url: Url, init: Init | null | undefined): [string, string][] {
  const headers = init?.headers ?? (isRequest(url) ? url.headers : {})
  return Symbol.iterator in headers ? [...(headers as Headers)] : Object.entries(headers)
}

export function withHeaders(
  url: Url,
  init: Init | null | undefined,
  added: Record<string, string>,
): Init {
  const replaced = Object.keys(added).map(name => name.toLowerCase())
  const kept = headersOf(url, init).filter(([name]) => !replaced.includes(name.toLowerCase()))
  return { ...init, headers: { ...Object.fromEntries(kept), ...added } }
}

export async function withHref(url: Url, href: string): Promise<Url> {
  if (typeof url === 'string') return href
  if (url instanceof URL) return new URL(href)
  if (!isRequest(url)) return { ...url, href }
  const { method, headers, credentials, redirect, signal } = url
  const body = url.body && (await url.arrayBuffer())
  const sameClass = url.constructor as typeof Request
  return new sameClass(href, { method, headers, body, credentials, redirect, signal })
}
