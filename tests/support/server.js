import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'

/**
 * A real server on loopback, closed when the test ends. `handle(seen, response, count)` gets each
 * request with its body read; what it returns, if anything, is sent as JSON.
 */
export async function serve(handle = () => ({})) {
  const requests = []
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request
    // An idle connection would leave a timer of Node's among a later test's fake ones.
    response.shouldKeepAlive = false
    const seen = { method, url, headers, wasAborted: false }
    response.on('close', () => (seen.wasAborted = !response.writableFinished))
    try {
      seen.bytes = Buffer.concat(await request.toArray())
    } catch {
      return
    }
    seen.body = seen.bytes.toString()
    const data = await handle(seen, response, requests.push(seen))
    if (data !== undefined && data !== response) json(response, response.statusCode, data)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const close = () => {
    server.closeAllConnections()
    server.close()
  }
  onTestFinished(close)
  const url = `http://127.0.0.1:${server.address().port}`
  return { url, requests, urls: () => requests.map(seen => seen.url), close }
}

export function json(response, status, data, headers) {
  reply(response, status, JSON.stringify(data), { 'content-type': 'application/json', ...headers })
}

export function reply(response, status, body, headers) {
  response.writeHead(status, headers).end(body)
}

/** A handler that never answers. */
export function stall() {}

/** The address of a server of ours that has just closed. */
export async function closedUrl() {
  const server = await serve()
  server.close()
  return server.url
}

/** A promise with `open(value)`, for holding a reply back. */
export function gate() {
  let open
  return Object.assign(new Promise(resolve => (open = resolve)), { open })
}
