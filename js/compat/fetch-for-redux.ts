// require() gives the default export.

import { read } from './internal/client.js'
import { parseIfJson } from './internal/json.js'

export interface PlainResponse {
  /** 0 if there was no answer. */
  status: number
  headers: Record<string, string>
  /** Parsed if it is JSON, and otherwise text. With status 0 it is the error's message. */
  body: unknown
}

/** `fetch`, with a response that can go in an action. It always resolves. */
export default async function fetchForRedux(
  ...args: Parameters<typeof fetch>
): Promise<PlainResponse> {
  try {
    const { status, headers, data } = await read(
      async () => checkHeaders(await fetch(...args)),
      'text',
    )
    const isJson = /json/i.test(headers['content-type'] ?? '')
    return { status, headers, body: isJson ? parseIfJson(data) : (data ?? '') }
  } catch (error) {
    if (error instanceof UnreadableHeaders) throw error
    return { status: 0, headers: {}, body: (error as Error | undefined)?.message }
  }
}

/** A fault in the app's `fetch`, and not in the network. */
class UnreadableHeaders extends Error {}

function checkHeaders(response: Response): Response {
  const headers: Partial<Headers> = response.headers ?? {}
  if (headers.forEach || headers.entries || headers[Symbol.iterator]) return response
  throw new UnreadableHeaders('fetch-for-redux was unable to iterate the specified headers')
}
