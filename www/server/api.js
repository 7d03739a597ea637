// The demo's HTTP routes and socket, and the switch that makes them misbehave.

import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocketServer } from 'ws'
import { createAccounts, createBoard, Refusal } from './board.js'

/** @typedef {import('node:http').IncomingMessage} Request */
/** @typedef {{request: Request, id: string, query: URLSearchParams}} Call */

const MODES = ['normal', 'slow', 'failing', 'unreachable']
/** Loopback is too fast for a progress bar to be seen. */
const UPLOAD_BYTES_PER_MS = 10_000

/** @param {Request} request */
async function fieldsOf(request) {
  const fields = await json(request).catch(() =>
    Promise.reject(new Refusal(400, 'The body must be JSON')),
  )
  return /** @type {Record<string, string>} */ (fields ?? {})
}

export function createApi() {
  const [board, accounts] = [createBoard(), createAccounts()]
  const live = new WebSocketServer({ noServer: true })
  /** @type {Map<string, unknown>} The result for each idempotency key. */
  const applied = new Map()
  let mode = 'normal'
  let requests = 0

  function broadcast() {
    const message = JSON.stringify({ tasks: board.list(), viewers: live.clients.size, mode })
    for (const client of live.clients) client.send(message)
  }

  /** A route that needs a token, is applied once per key, and tells everyone. @param {(call: Call) => unknown} apply */
  const change = apply => async (/** @type {Call} */ call) => {
    accounts.check(call.request.headers.authorization)
    const key = String(call.request.headers['idempotency-key'] ?? '')
    const result = applied.has(key) ? applied.get(key) : await apply(call)
    if (key) applied.set(key, result)
    broadcast()
    return result
  }

  /** @type {Record<string, (call: Call) => unknown>} */
  const routes = {
    'GET ping': () => null,
    'HEAD ping': () => null,
    'GET search': ({ query }) => board.search(query.get('q') ?? ''),
    'POST user': async ({ request }) => accounts.signIn((await fieldsOf(request)).name),
    'PUT tasks': change(async ({ request, id }) => board.save(id, await fieldsOf(request))),
    'DELETE tasks': change(({ id }) => board.remove(id)),
    'POST files': change(async ({ request, id, query }) => {
      for await (const chunk of request) await sleep(chunk.length / UPLOAD_BYTES_PER_MS)
      return board.attach(id, query.get('name'))
    }),
    'GET switch': () => mode,
    'PUT switch'({ id }) {
      if (!MODES.includes(id)) throw new Refusal(422, 'There is no such mode')
      mode = id
      broadcast()
      if (mode === 'unreachable') for (const client of live.clients) client.close(1012)
      return mode
    },
    'DELETE switch': () => accounts.expireAll(),
  }

  /** @param {Request} request @param {import('node:http').ServerResponse} response */
  async function handle(request, response) {
    const { pathname, searchParams: query } = new URL(request.url ?? '', 'http://127.0.0.1')
    const [, resource = '', id = ''] = pathname.split('/')
    /** @param {number} status @param {unknown} body */
    const answer = (status, body) =>
      response
        .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
        .end(JSON.stringify(body ?? null))
    try {
      if (resource !== 'switch') {
        if (mode === 'unreachable') return void response.destroy()
        await sleep(mode === 'slow' ? 1500 : 80)
        const isSpared = resource === 'ping' || resource === 'user'
        if (mode === 'failing' && !isSpared && ++requests % 3 !== 0)
          throw new Refusal(503, 'Try again')
      }
      const route = routes[`${request.method} ${resource}`]
      if (!route) throw new Refusal(404, 'There is no such route')
      answer(200, await route({ request, id, query }))
    } catch (error) {
      // A browser sees no answer until it has sent the whole body.
      request.resume()
      answer(error instanceof Refusal ? error.status : 500, {
        message: error instanceof Error && error.message,
      })
    }
  }

  /** @param {Request} request @param {import('node:stream').Duplex} socket @param {Buffer} head */
  function upgrade(request, socket, head) {
    if (request.url !== '/api/live') return
    if (mode === 'unreachable') return void socket.destroy()
    live.handleUpgrade(request, socket, head, client => {
      client.on('close', broadcast).on('error', () => client.terminate())
      broadcast()
    })
  }

  return { handle, upgrade }
}
