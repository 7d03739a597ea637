// A response as data, from which any number of unread copies can be made.

import type { ParsedResponse } from './request.js'

/** The class of a response: the global one, or node-fetch's. */
export type Kind = new (body: BodyInit | null, init: ResponseInit & { url: string }) => Response

interface Snapshot {
  kind: Kind
  status: number
  statusText: string
  url: string
  headers: [string, string][]
  bytes: Uint8Array
  /** What `json` had parsed, as JSON. */
  parsed: string | undefined
}

/** What survives in a store that clones or serialises its values. The body is in base64. */
type Portable = Omit<Snapshot, 'kind' | 'bytes'> & { body: string }

const snapshots = /* @__PURE__ */ new WeakMap<object, Snapshot>()

function kindOf(response: object): Kind | undefined {
  const prototype = Object.getPrototypeOf(response) as Partial<Response> | null
  return prototype?.clone && (response.constructor as Kind)
}

export async function snapshotOf(response: ParsedResponse): Promise<Snapshot> {
  const { status, statusText, url } = response
  // node-fetch joins repeated cookies everywhere but here.
  const raw = (response.headers as { raw?: () => Record<string, string[]> }).raw?.()
  const headers = Object.entries(raw ?? {}).flatMap(([name, values]) =>
    values.map((value): [string, string] => [name, value]),
  )
  return {
    kind: kindOf(response) ?? Response,
    status,
    statusText,
    url,
    headers: raw ? headers : [...response.headers],
    bytes: new Uint8Array(response.bodyUsed ? [] : await response.arrayBuffer()),
    parsed: JSON.stringify(response.parsed),
  }
}

export function copyOf({ kind, bytes, parsed, ...init }: Snapshot): ParsedResponse {
  const copy = new kind(bytes.length ? bytes.slice().buffer : null, init)
  Object.defineProperty(copy, 'url', { value: init.url })
  return parsed === undefined
    ? copy
    : Object.assign(copy, { parsed: JSON.parse(parsed) as unknown })
}

/** A copy for a store. A clone of it has a dead body, and so it carries its snapshot as a field. */
export function storable(snapshot: Snapshot): ParsedResponse {
  const { status, statusText, url, headers, bytes, parsed } = snapshot
  function get(): Portable {
    let body = ''
    for (let at = 0; at < bytes.length; at += 8192)
      body += String.fromCharCode(...bytes.subarray(at, at + 8192))
    return { status, statusText, url, headers, parsed, body: btoa(body) }
  }
  const stored = Object.defineProperty(copyOf(snapshot), 'oxideSnapshot', { get, enumerable: true })
  snapshots.set(stored, snapshot)
  return stored
}

/** Nothing for a response that the store made itself. `kind` is for one that has lost its class. */
export function snapshotIn(stored: object, kind?: Kind): Snapshot | undefined {
  const own = snapshots.get(stored)
  if (own) return own
  const portable = (stored as { oxideSnapshot?: Portable }).oxideSnapshot
  if (!portable) return undefined
  const { body, ...rest } = portable
  const bytes = Uint8Array.from(atob(body), character => character.charCodeAt(0))
  return { ...rest, bytes, kind: kindOf(stored) ?? kind ?? Response }
}
