import { read } from '../client.js'
import { parseIfJson } from '../json.js'

type Level = Partial<Record<string, unknown>>

const MESSAGE_FIELDS = ['exceptionMessage', 'message', 'ExceptionMessage', 'Message']

/** The message of the innermost exception that has one. */
export function extractErrorMessage(data: unknown): string | null | undefined {
  if (typeof data === 'string') return data
  if (!data) return null
  const levels = new Set([data as Level])
  for (const { innerException } of levels) if (innerException) levels.add(innerException as Level)
  const messageOf = (level: Level): unknown =>
    MESSAGE_FIELDS.map(field => level[field]).find(value => value !== undefined)
  return [...levels].reverse().map(messageOf).find(Boolean) as string | undefined
}

export function parseJSON(response: Response): Promise<unknown> {
  return response.json()
}

/** Resolves with a response whose status is 200–299, and rejects for any other. */
export async function checkStatus(response: Response): Promise<Response> {
  const { status, statusText, type, url } = response
  if (status >= 200 && status < 300) return response
  const fallback = statusText || `Request failed with status code ${status}`
  const text = await read(() => response, 'text').then(
    ({ data }) => data,
    () => null,
  )
  const body = parseIfJson(text)
  if (body === text) throw Object.assign(new Error(fallback), { response })
  const plain = { status, statusText, type, url, body, jsonBody: body }
  throw Object.assign(new Error(extractErrorMessage(body) || fallback), { response: plain })
}

/** The JSON of a successful response, or `null` if it has no body. */
export async function fetchJson(
  fetching: () => Response | Promise<Response>,
): Promise<{ status: number; data: unknown }> {
  return read(async () => checkStatus(await fetching()), 'json')
}
