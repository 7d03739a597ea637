import { abort, get, http, offline, post, replay } from 'redux-oxide'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { tokenReducer } from '../../support/http.js'
import { start } from '../../support/outbox.js'
import { json, serve, stall } from '../../support/server.js'
import { toolkitStore, until } from '../../support/store.js'

async function switchable(handle = () => ({})) {
  const server = await serve((seen, response, count) =>
    server.isDown ? void response.destroy() : handle(seen, response, count),
  )
  return server
}

it('goes offline with a failed request, and back when a probe of its own server is answered', async () => {
  const server = await switchable((_, response) => json(response, 404, {}))
  const { store, state } = start(`${server.url}/api`, {}, { auth: { token: () => 'secret' } })
  server.isDown = true
  await store.dispatch(get('load', '/a'))
  expect(state().online).toBe(false)
  await until(() => server.requests.length > 2)
  server.isDown = false
  await until(() => state().online)
  expect(server.requests.at(-1)).toMatchObject({ method: 'HEAD', url: '/api' })
  expect(server.requests.at(-1).headers.authorization).toBeUndefined()
  expect(store.types().filter(type => type === 'oxide/offline')).toHaveLength(2)
})

it('keeps a status for each server, and none for one that it was not told of', async () => {
  const [own, pay, stranger] = [await switchable(), await switchable(), await switchable()]
  const { store, state } = start(own.url, { servers: { pay: `${pay.url}/health` } })
  pay.isDown = stranger.isDown = true
  for (const { url } of [pay, stranger]) await store.dispatch(get('load', url))
  expect(state()).toMatchObject({ online: true, servers: { pay: false } })
  pay.isDown = false
  await until(() => state().servers.pay)
  expect([pay.urls().at(-1), stranger.urls(), own.urls()]).toEqual(['/health', ['/'], []])
})

it('probes with backoff, outlasts a probe that throws or hangs, and stops when disposed of', async () => {
  vi.useFakeTimers({ now: 0 })
  vi.spyOn(Math, 'random').mockReturnValue(1)
  const times = []
  const probe = () =>
    times.push(Date.now()) === 4 ? new Promise(stall) : Promise.reject(new Error('down'))
  const { outbox, state } = start('/api', { probe, retry: { delay: 100 } })
  outbox.check()
  await vi.advanceTimersByTimeAsync(12_000)
  expect([times, state().online]).toEqual([[0, 100, 300, 700, 11_500], false])
  outbox.dispose()
  expect(vi.getTimerCount()).toBe(0)
})

it('sends the request as it was when dispatched, and gives the usual lifecycle', async () => {
  const server = await serve(seen => JSON.parse(seen.body))
  const { send, store } = start(server.url)
  const data = { at: new Date(0), count: 1 }
  const sent = send('/a/:id', { json: data, params: { id: 7 }, arg: 'x' })
  data.count = 2
  expect(store.types()).toEqual(['save/pending'])
  expect(await sent).toMatchObject({
    payload: { at: '1970-01-01T00:00:00.000Z', count: 1 },
    meta: { arg: 'x', status: 200, requestId: sent.requestId },
  })
  expect(server.urls()).toEqual(['/a/7'])
})

it('sends a burst in order', async () => {
  const urls = []
  const fetch = url => (urls.push(url), new Response())
  const { send, state } = start('', {}, { fetch })
  const expected = Array.from({ length: 200 }, (_, number) => `/${number}`)
  await Promise.all(expected.map(url => send(url).unwrap()))
  expect([urls, state().queued]).toEqual([expected, []])
})

it('never starts a request that was aborted, whenever that happens', async () => {
  for (let turns = 0; turns < 40; turns++) {
    const urls = []
    const { send } = start('', {}, { fetch: url => (urls.push(url), new Response()) })
    const [aborted, next] = [send('/a'), send('/b')]
    for (let turn = 0; turn < turns; turn++) await undefined
    const started = [...urls]
    aborted.abort()
    await next
    expect(urls).toEqual([...new Set([...started, '/b'])])
  }
})

it('gives up on a server that keeps refusing, after the limit', async () => {
  const server = await serve((_, response) => json(response, 503, 'busy'))
  const { send, state, outbox } = start(server.url, { retry: { limit: 3, delay: 1 } })
  expect(await send('/a')).toMatchObject({ type: 'save/rejected', payload: 'busy' })
  expect(server.requests).toHaveLength(4)
  await outbox.discard(state().failed[0].requestId)
  expect(state().failed).toEqual([])
  expect(() => outbox.retry('nothing')).toThrow('that of a failed request')
})

it('a second retry joins the first, and one after that has failed is new', async () => {
  const server = await serve((_, response, count) => json(response, count < 3 ? 422 : 200, 'ok'))
  const { send, outbox, store } = start(server.url)
  const { requestId } = (await send('/a')).meta
  const first = outbox.retry(requestId)
  expect(outbox.retry(requestId)).toBe(first)
  expect((await first).meta.status).toBe(422)
  expect(await outbox.retry(requestId).unwrap()).toBe('ok')
  expect(store.types().filter(type => type === 'save/pending')).toHaveLength(3)
})

it('a request after dispose() is rejected in the store', async () => {
  const errors = []
  const { send, outbox, store } = start('/api', { onError: error => errors.push(error) })
  outbox.dispose()
  await send('/a')
  expect([store.types().slice(-2), errors]).toEqual([['save/pending', 'save/rejected'], []])
})

it('follows Retry-After', async () => {
  vi.useFakeTimers({ now: 0 })
  const times = []
  const refusal = { status: 429, headers: { 'retry-after': '600' }, text: async () => '' }
  const fetch = () => (times.push(Date.now()) === 1 ? refusal : { ...refusal, status: 200 })
  start('/api', {}, { fetch }).send('/a')
  await vi.advanceTimersByTimeAsync(700_000)
  expect(times).toEqual([0, 600_000])
})

it.each([
  ['its promise', ({ sent }) => sent.abort()],
  ['an action', ({ store, sent }) => store.dispatch(abort(sent.requestId))],
  ['discard', ({ outbox, sent }) => outbox.discard(sent.requestId)],
])('a request that is ended by %s is rejected once, and the next goes', async (_, end) => {
  const server = await serve(seen => (seen.url === '/a' ? stall() : {}))
  const app = start(server.url)
  const [sent, next] = [app.send('/a'), app.send('/b')]
  await until(() => server.requests[0])
  await end({ ...app, sent })
  expect(await sent).toMatchObject({ error: { name: 'AbortError' } })
  await next.unwrap()
  await until(() => server.requests[0].wasAborted)
  expect(app.state()).toMatchObject({ queued: [], failed: [] })
  expect(app.store.types().filter(type => type === 'save/rejected')).toHaveLength(1)
})

it('refuses a request past the limit, keeps the others, and clears them on request', async () => {
  const server = await serve(stall)
  const { send, state, outbox } = start(server.url, { maxRequests: 2 })
  const kept = [send('/a'), send('/b')]
  expect((await send('/c')).error.message).toMatch(/full, with 2 .* "maxRequests"/)
  await until(() => state().queued.length === 2)
  await outbox.clear()
  for (const sent of kept) expect((await sent).error.name).toBe('AbortError')
  expect(state().queued).toEqual([])
})

it.each([
  [{ select: String }, '"select" can\'t be used with "durable"'],
  [{ headers: () => ({}) }, 'a function as "headers"'],
  [{ headers: { Authorization: 'x' } }, 'an Authorization header'],
  [{ arg: () => {} }, 'must be storable'],
  [{ jsn: 1 }, 'unknown option "jsn"'],
])('rejects what it cannot store: %o', async (spec, message) => {
  const { error } = await start('/api').send('/a', spec)
  expect(error).toEqual({ name: 'TypeError', message: expect.stringContaining(message) })
})

it('rejects a durable request in a page with no IndexedDB, rather than pretend', async () => {
  vi.stubGlobal('document', {})
  const { error } = await start('/api', { onError() {} }).send('/a')
  expect(error.message).toContain('There is no IndexedDB')
})

it('checks its options', () => {
  const api = http()
  onTestFinished(api.dispose)
  expect(() => offline({})).toThrow('"http" must be')
  expect(() => offline({ http() {} })).toThrow('the result of http()')
  expect(() => offline({ http: api, servers: { a: '/x' } })).toThrow('absolute URLs')
})

describe('a request takes its place and its user before `pending`', () => {
  function startAs(user, options, react = () => {}) {
    const sent = []
    const fetch = (url, { headers }) => (
      sent.push(`${url} ${new Headers(headers).get('authorization')}`),
      new Response()
    )
    const api = http({ fetch, auth: { token: state => state.user?.token } })
    const reactor = () => next => action => {
      const result = next(action)
      if (action.type === 'save/pending') react(action.meta.arg)
      return result
    }
    const reducer = (state = { user }, { type, payload }) =>
      type === 'login' ? { user: payload } : state
    const store = toolkitStore([reactor, offline({ http: api, ...options }), api], reducer)
    const send = arg => store.dispatch(post('save', `/${arg}`, { durable: true, arg }))
    return { sent, send, login: payload => store.dispatch({ type: 'login', payload }) }
  }
  const [ada, bo] = ['ada', 'bo'].map(name => ({ id: name, token: name }))

  it('so it goes before one that its `pending` causes', async () => {
    const { sent, send } = startAs(ada, {}, arg => arg === 'a' && send('b'))
    await send('a')
    await until(() => sent.length === 2)
    expect(sent).toEqual(['/a Bearer ada', '/b Bearer ada'])
  })

  it.each([{}, { user: state => state.user?.id }])(
    'so a logout on its `pending` does not leave it to the next user: %o',
    async options => {
      const { sent, send, login } = startAs(ada, options, arg => arg === 'a' && login(null))
      const first = send('a')
      login(bo)
      await send('b')
      expect(sent).toEqual(['/b Bearer bo'])
      expect((await first).error.name).toBe('AbortError')
    },
  )

  it('and is refused if `user` gives an object, which would make all users one', async () => {
    const { sent, send } = startAs(ada, { user: state => state.user })
    expect((await send('a')).error?.message).toContain('"user(state)" must be a string or a number')
    expect(sent).toEqual([])
  })
})

describe.each([{}, { user: state => state.token }])('with requests queued, %o', options => {
  async function setUp() {
    const server = await switchable()
    const api = http({ baseUrl: server.url, auth: { token: state => state.token } })
    const outbox = offline({ http: api, retry: { delay: 2, maxDelay: 10 }, ...options })
    const tape = replay({ storage: 'memory' })
    const store = toolkitStore([outbox, api, tape], tape.wrap(tokenReducer))
    const logIn = payload => store.dispatch({ type: 'token', payload })
    async function queue(url) {
      server.isDown = true
      const end = store.dispatch(post('save', url, { durable: true }))
      await until(() => server.urls().includes('/'))
      return { end }
    }
    return { server, store, tape, logIn, queue }
  }

  it('a logout counts though a subscriber logs the next user in at once', async () => {
    const { server, store, logIn, queue } = await setUp()
    const { end } = await queue('/hers')
    store.subscribe(() => store.getState().token || logIn('guest'))
    logIn(null)
    server.isDown = false
    expect((await end).error?.message).toBe('The user logged out')
  })

  it('a replay with nobody logged in is no logout', async () => {
    const { server, store, tape, logIn, queue } = await setUp()
    logIn(null)
    tape.record('visitor')
    await tape.stop()
    logIn('ada')
    const { end } = await queue('/hers')
    await tape.play('visitor')
    store.dispatch({ type: 'live' })
    server.isDown = false
    logIn('ada')
    expect((await end).type).toBe('save/fulfilled')
  })
})

it('retries a failed request when the outbox is full', async () => {
  const server = await serve((_, response, count) => json(response, count === 1 ? 400 : 200, 'ok'))
  const { send, state, outbox } = start(server.url, { maxRequests: 1 })
  await send('/a')
  expect(await outbox.retry(state().failed[0].requestId).unwrap()).toBe('ok')
})

it.each([
  [new TypeError('Failed to fetch'), 'save/fulfilled'],
  [{ name: 'NetworkError', message: 'down' }, 'save/fulfilled'],
])('when the first two refreshes fail with %j, ends in %s', async (failure, type) => {
  const server = await serve((seen, response) =>
    json(response, seen.headers.authorization === 'Bearer new' ? 200 : 401, {}),
  )
  let [token, refreshes] = ['old', 0]
  const refresh = async () => (++refreshes > 2 ? (token = 'new') : Promise.reject(failure))
  const { send } = start(server.url, {}, { auth: { token: () => token, refresh }, onError() {} })
  const ends = await Promise.all([send('/a'), send('/b')])
  expect(ends.map(last => last.type)).toEqual([type, type])
})
