// The demo's HTTP routes and socket, and the switch that makes them misbehave.

import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocketServer } from 'ws'
import { createAccounts, createBoard, Refusal } from './board.js'

/** @typedef {import('node:http').IncomingMessage} Request */
/** @typedef {import('../src/types.ts').News} News */
/** @typedef {{request: Request, response: import('node:http').ServerResponse, id: string, query: URLSearchParams}} Call */

const MODES = ['normal', 'slow', 'failing', 'unreachable']
/** Loopback is too fast for a progress bar to be seen. */
const UPLOAD_BYTES_PER_MS = 10_000
const MS_PER_WORD = 120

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
  /** @type {Map<string, number>} */
  const attempts = new Map()
  /** Each request gets through at its third attempt, whatever others do. @param {string} line */
  function isTurnedAway(line) {
    const count = (attempts.get(line) ?? 0) + 1
    if (count < 3) attempts.set(line, count)
    else attempts.delete(line)
    return count < 3
  }

  /** @param {Partial<News>} [news] */
  function broadcast(news) {
    const message = JSON.stringify({ ...news, viewers: live.clients.size, mode })
    for (const client of live.clients) client.send(message)
  }

  /**
   * A route that needs a token, is applied once per key, and tells everyone.
   * @param {(call: Call) => Promise<Partial<News>>} apply
   */
  const change = apply => async (/** @type {Call} */ call) => {
    accounts.check(call.request.headers.authorization)
    const key = String(call.request.headers['idempotency-key'] ?? '')
    if (applied.has(key)) return applied.get(key)
    const news = await apply(call)
    const task = news.added ?? news.changed
    if (key) applied.set(key, task)
    broadcast(news)
    return task
  }

  /** @param {Call} call */
  async function streamSummary({ response }) {
    response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' })
    for (const word of board.summary().split(' ')) {
      if (response.destroyed || mode === 'unreachable') return void response.destroy()
      response.write(`data: ${JSON.stringify({ word })}\n\n`)
      await sleep(MS_PER_WORD)
    }
    response.end()
  }

  /** @type {Record<string, (call: Call) => unknown>} */
  const routes = {
    'GET ping': () => null,
    'HEAD ping': () => null,
    'GET tasks': board.list,
    'GET summary': streamSummary,
    'GET search': ({ query }) => board.search(query.get('q') ?? ''),
    'POST user': async ({ request }) => accounts.signIn((await fieldsOf(request)).name),
    'POST tasks': change(async ({ request }) => ({ added: board.add(await fieldsOf(request)) })),
    'PATCH tasks': change(async ({ request, id }) => ({
      changed: board.change(id, await fieldsOf(request)),
    })),
    'DELETE tasks': change(async ({ id }) => {
      board.remove(id)
      return { removed: id }
    }),
    'POST files': change(async ({ request, id, query }) => {
      for await (const chunk of request) await sleep(chunk.length / UPLOAD_BYTES_PER_MS)
      return { changed: board.attach(id, query.get('name')) }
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
        if (mode === 'failing' && !isSpared && isTurnedAway(`${request.method} ${request.url}`))
          throw new Refusal(503, 'Try again')
      }
      const route = routes[`${request.method} ${resource}`]
      if (!route) throw new Refusal(404, 'There is no such route')
      const body = await route({ request, response, id, query })
      if (!response.headersSent) answer(200, body)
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
      client.on('close', () => broadcast()).on('error', () => client.terminate())
      broadcast()
    })
  }

  return { handle, upgrade }
}
