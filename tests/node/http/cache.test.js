import { invalidate, orchestrate, request } from 'redux-oxide'
import { expect, it, vi } from 'vitest'
import { served } from '../../support/http.js'
import { gate, json, reply } from '../../support/server.js'
import { toolkitStore, until } from '../../support/store.js'

const counting = (seen, response, count) => count

/** The payloads of requests that are made one after another. */
async function inTurn(send, specs) {
  const payloads = []
  for (const spec of specs) payloads.push((await send(spec)).payload)
  return payloads
}

it('is off until the instance or the request asks', async () => {
  const off = await served(counting)
  expect(await inTurn(off.send, [{}, {}, { cache: true }, { cache: true }])).toEqual([1, 2, 3, 3])
  const on = await served(counting, { cache: true })
  expect(await inTurn(on.send, [{}, {}, { cache: false }, { query: { a: 1 } }])).toEqual([
    1, 1, 2, 3,
  ])
})

it('gives a hit the whole lifecycle and a payload of its own, until the time is up', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const { store, send } = await served((seen, response, count) => ({ count }), {
    cache: { ttl: 1000 },
  })
  const first = await send()
  vi.advanceTimersByTime(999)
  const hit = send()
  expect(store.types().at(-1)).toBe('load/pending')
  expect(await hit).toMatchObject({ payload: { count: 1 }, meta: { status: 200 } })
  expect((await hit).payload).not.toBe(first.payload)
  vi.advanceTimersByTime(1)
  expect(await send().unwrap()).toEqual({ count: 2 })
})

it('revalidates by ETag, and a 304 renews the entry', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  let version = 'a'
  const { server, send } = await served(
    (seen, response, count) => {
      const headers = { etag: `W/"${version}"`, 'x-count': count }
      if (seen.headers['if-none-match'] === headers.etag) return reply(response, 304, '', headers)
      return json(response, 200, version, headers)
    },
    { cache: 1000 },
  )
  await send()
  vi.advanceTimersByTime(1000)
  expect(await send()).toMatchObject({
    payload: 'a',
    meta: { status: 200, headers: { 'x-count': '2' } },
  })
  version = 'b'
  expect(await inTurn(send, [{}, { cache: 0 }])).toEqual(['a', 'b'])
  expect(server.requests.map(seen => seen.headers['if-none-match'])).toEqual([
    undefined,
    'W/"a"',
    'W/"a"',
  ])
})

it.each([
  [404, {}],
  [200, { 'cache-control': 'private, No-Store' }],
])('keeps no response with status %i and headers %j', async (status, headers) => {
  const { send } = await served((seen, response, count) => json(response, status, count, headers), {
    cache: true,
  })
  expect(await inTurn(send, [{}, {}])).toEqual([1, 2])
})

it.each([
  ['its name', ({ store }) => store.dispatch(invalidate('load')), false],
  ['a tag', ({ store }) => store.dispatch(invalidate(['todos'])), false],
  [
    'a request that invalidates the tag',
    ({ send }) => send({ url: '/x', method: 'POST', invalidates: 'todos' }),
    false,
  ],
  ['a change to its path', ({ send }) => send({ url: '/todos', method: 'PUT' }), false],
  ['everything', ({ store }) => store.dispatch(invalidate()), true],
])('drops an entry by %s', async (_, act, dropsOthers) => {
  const parts = await served(counting, { cache: true })
  const todos = () =>
    parts.send({ url: '/todos', query: { a: 1 }, cache: { tags: 'todos' } }).unwrap()
  const other = () => parts.send({ url: '/other' }, 'other').unwrap()
  expect([await todos(), await other()]).toEqual([1, 2])
  await act(parts)
  expect([(await todos()) > 2, (await other()) > 2]).toEqual([true, dropsOthers])
})

it('does not keep a reply that was on its way during an invalidation', async () => {
  const answer = gate()
  const { server, store, send } = await served(
    (seen, response, count) => (count === 1 ? answer : count),
    { cache: true },
  )
  const early = send()
  await until(() => server.requests.length)
  store.dispatch(invalidate('load'))
  answer.open('stale')
  await early
  expect(await send().unwrap()).toBe(2)
})

it.each([
  ['the token', { cache: true, auth: { token: state => state.token } }],
  ['a header', { cache: true, headers: state => ({ 'X-User': state.token }) }],
  ['the scope', { cache: { ttl: 60_000, scope: state => state.token } }],
])("never gives one user's reply to another, going by %s", async (_, options) => {
  const { store, send } = await served(counting, options)
  const as = payload => store.dispatch({ type: 'token', payload }) && send().unwrap()
  expect([await as('a'), await as('b'), await as('a')]).toEqual([1, 2, 1])
})

it('keeps the stores of one instance apart', async () => {
  const { api, send } = await served(counting, { cache: true })
  await send()
  expect(
    await toolkitStore(api)
      .dispatch(request('load', { url: '/' }))
      .unwrap(),
  ).toBe(2)
})

it.each([{ maxEntries: 2 }, { maxSize: 2 }])(
  'gives up the least recently used under %j',
  async limit => {
    const { send } = await served(counting, { cache: { ttl: 60_000, ...limit } })
    expect(
      await inTurn(
        send,
        [...'abacab'].map(url => ({ url })),
      ),
    ).toEqual([1, 2, 1, 3, 1, 4])
  },
)

it("doesn't keep a body that is malformed", async () => {
  const headers = { 'content-type': 'application/json' }
  const { send } = await served(
    (seen, response, count) => (count === 1 ? reply(response, 200, '{', headers) : count),
    { cache: true },
  )
  expect(await inTurn(send, [{}, {}, {}])).toEqual(['{', 2, 2])
})

it('is empty by the time that a later middleware refetches', async () => {
  const { api } = await served(counting, { cache: true })
  const load = request('load', { url: '/' })
  const store = toolkitStore([api, orchestrate([{ case: 'oxide/invalidate', dispatch: load }])])
  await store.dispatch(load)
  store.dispatch(invalidate('load'))
  await until(() => store.actions.length === 5)
  expect(store.actions.at(-1).payload).toBe(2)
})
