import createBatcher from '../../../generated/entries/createBatcher.js'
import { valueAt } from '../path.js'
import { fetchJson } from './responses.js'

export interface BatchOptions {
  /** @default 10 */
  maxBatchSize?: number
  /** The quiet ms after which the keys are sent. @default 100 */
  timeout?: number
}

type Chunk = { keys: string[]; items: Promise<unknown[]> }

/** Gives a function that looks up one key; the calls that come together share requests. */
export function batchFetch<Item = unknown, Extra extends unknown[] = []>(
  keyName: string,
  performFetch: (chunk: string[], ...extra: Extra) => Response | Promise<Response>,
  { maxBatchSize = 10, timeout = 100 }: BatchOptions = {},
): (key: string | number, ...extra: Extra) => Promise<Item> {
  if (!(maxBatchSize >= 1)) throw new TypeError('batchFetch: "maxBatchSize" must be 1 or more')
  let lastExtra: Extra

  function fetchChunks(gathered: string[]): Chunk[] {
    // As an object's keys, the whole numbers come first and ascending.
    const ordered = Object.keys(Object.fromEntries(gathered.map(key => [key, true])))
    const chunks: Chunk[] = []
    while (ordered.length > 0) {
      const keys = ordered.splice(0, maxBatchSize)
      const items = fetchJson(() => performFetch([...keys], ...lastExtra)).then(({ data }) =>
        [data].flat(),
      )
      chunks.push({ keys, items })
    }
    return chunks
  }

  let gather: ((key: string) => Promise<Chunk[]>) | undefined
  return async (given, ...extra) => {
    const key = String(given)
    lastExtra = extra
    gather ??= createBatcher(timeout, fetchChunks) as (key: string) => Promise<Chunk[]>
    const items = await (await gather(key)).find(chunk => chunk.keys.includes(key))?.items
    const item = items?.find(item => String(valueAt(item, keyName)) === key)
    if (item) return item as Item
    const response = { status: 404, statusText: 'Not Found' }
    throw Object.assign(new Error(`Could not find '${key}' in batched results.`), { response })
  }
}
