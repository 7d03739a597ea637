import { http, request } from 'redux-oxide'
import { expect, it } from 'vitest'
import { scaled, seeded } from '../../support/faults.js'
import { tokenReducer } from '../../support/http.js'
import { json, reply, serve, stall } from '../../support/server.js'
import { plainStore } from '../../support/store.js'

const COUNT = scaled(600, 10_000)

const FAULTS = [
  response => void response.destroy(),
  stall,
  response =>
    void response.writeHead(200, { 'content-length': 99 }).write('{"id', () => response.destroy()),
  response => reply(response, 200, '{"id', { 'content-type': 'application/json' }),
  response => reply(response, 429, 'slow down', { 'retry-after': '0' }),
  response => reply(response, 503, '<h1>Down', { 'content-type': 'text/html' }),
]

it(
  `gives each of ${COUNT} requests to a faulty server exactly one end`,
  { timeout: 600_000 },
  async () => {
    const [serverChance, chance] = [seeded(1), seeded(2)]
    let validToken = 0
    const writes = new Map()
    const server = await serve((seen, response) => {
      if (serverChance(100) === 0) validToken++
      if (seen.headers.authorization !== `Bearer ${validToken}`) return reply(response, 401)
      if (seen.method === 'POST') writes.set(seen.body, (writes.get(seen.body) ?? 0) + 1)
      const fault = FAULTS[serverChance(FAULTS.length * 3)]
      return fault ? fault(response) : json(response, 200, seen.url)
    })
    const auth = {
      token: state => state.token,
      refresh: ({ dispatch }) => dispatch({ type: 'token', payload: `${validToken}` }),
    }
    const api = http({ baseUrl: server.url, auth, timeout: 500, retry: { delay: 2 } })
    const store = plainStore(api, tokenReducer)

    let started = 0
    const outcomes = new Set()
    async function sendInTurn() {
      while (started < COUNT) {
        const url = `/${chance(40)}`
        const kinds = [
          {},
          { cache: 50 },
          { latest: `${chance(5)}` },
          { method: 'POST', json: started },
        ]
        started++
        const sent = store.dispatch(request('load', { url, ...kinds[chance(kinds.length)] }))
        if (chance(10) === 0) setTimeout(sent.abort, chance(10))
        const last = await sent
        if (!last.error) expect(last.payload).toBe(url)
        outcomes.add(last.error?.name ?? 'success')
      }
    }
    await Promise.all(Array.from({ length: 40 }, sendInTurn))
    api.dispose()

    const steps = new Map()
    for (const { meta } of store.actions.filter(action => action.meta)) {
      steps.set(meta.requestId, [...(steps.get(meta.requestId) ?? []), meta.requestStatus])
    }
    expect(steps.size).toBe(COUNT)
    expect(new Set([...steps.values()].map(String))).toEqual(
      new Set(['pending,fulfilled', 'pending,rejected']),
    )
    expect(Math.max(...writes.values())).toBe(1)
    expect([...outcomes].sort()).toEqual([
      'AbortError',
      'HttpError',
      'NetworkError',
      'ParseError',
      'TimeoutError',
      'success',
    ])
  },
)
