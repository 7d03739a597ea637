import NodeCache from 'node-cache'
import nodeFetch from 'node-fetch'
import {
  agent,
  bearer,
  cache,
  compose,
  json,
  prefix,
  query,
  reject,
  ttl,
  UnexpectedResponseError,
} from 'redux-oxide/compat/node-fetch-middleware'
import { describe, expect, it, vi } from 'vitest'
import { reply, serve } from '../../support/server.js'

it('compose runs the first outermost, nests, and ends in next or in fetch', async () => {
  const server = await serve(seen => seen.url)
  const add = text => (url, init, next) => next(url + text, init)
  const chain = compose([add('/a'), compose([add('b'), add('c')])])
  expect(await (await chain(server.url)).json()).toBe('/abc')
  expect(await chain('', null, async (...args) => args)).toEqual(['/abc', null])
  await expect(compose([() => null.field])('')).rejects.toThrow(TypeError)
  expect(() => compose([undefined])).toThrow('array of functions')
})

it.each([{ foo: 'bar' }, 0, false, '', undefined])('json sends and parses %j', async value => {
  const server = await serve((seen, response) => reply(response, 200, seen.body))
  const init = Object.freeze({
    method: 'POST',
    json: value,
    headers: new Headers({ 'x-kept': '1', accept: 'text/html' }),
  })
  expect((await compose([json, agent('tests')])(server.url, init)).parsed).toEqual(value ?? null)
  const headers = {
    'x-kept': '1',
    accept: 'application/json',
    'content-type': 'application/json',
    'user-agent': 'tests',
  }
  expect(server.requests[0].headers).toMatchObject(headers)
})

it('query, prefix and bearer work on each form of URL, and change nothing of the caller', async () => {
  const server = await serve()
  const provider = vi.fn(async () => 'token')
  const send = compose([prefix(server.url), query, bearer({ provider })])
  await send(
    '/a?x=1',
    Object.freeze({ query: { list: [1, 2], deep: { a: null } }, headers: Object.freeze({}) }),
  )
  await send(new URL(`${server.url}/b`), { query: 'raw=%20' })
  await send(
    new Request(`${server.url}/c`, { method: 'PUT', body: 'kept', headers: { 'x-kept': '1' } }),
    { query: { a: 1 } },
  )
  expect(server.urls().map(decodeURI)).toEqual([
    '/a?x=1&list[]=1&list[]=2&deep[a]=',
    '/b?raw= ',
    '/c?a=1',
  ])
  expect(server.requests[2]).toMatchObject({
    method: 'PUT',
    body: 'kept',
    headers: { 'x-kept': '1', authorization: 'Bearer token' },
  })
  expect(provider).toHaveBeenCalledTimes(3)
  expect(await prefix('/v2/', { test: () => true })('a', null, async url => url)).toBe('/v2/a')
})

it('prefix keeps an object with href an object', async () => {
  const given = Object.freeze({ href: '/a', more: 1 })
  expect(await prefix('/v2')(given, null, async url => url)).toEqual({ href: '/v2/a', more: 1 })
})

it('reject throws from status 400 on, or by its test', async () => {
  const server = await serve((seen, response) =>
    reply(response, Number(seen.url.slice(1)), '"why"'),
  )
  const error = await compose([reject(), json])(`${server.url}/404`).catch(error => error)
  expect(error).toBeInstanceOf(UnexpectedResponseError)
  expect([error.message, error.response.parsed]).toEqual(['Not Found', 'why'])
  expect((await compose([reject()])(`${server.url}/200`)).status).toBe(200)
  await expect(compose([reject({ test: () => true })])(`${server.url}/200`)).rejects.toThrow('OK')
})

describe('cache', () => {
  async function counted(list) {
    const server = await serve((seen, response, count) =>
      reply(response, seen.url === '/no' ? 404 : 200, `${count}`),
    )
    const send = compose(list)
    return {
      server,
      count: async (path, init) => (await send(server.url + path, init)).json(),
      send,
    }
  }

  it('keeps a success for 30 seconds, readable each time', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const { count } = await counted([cache()])
    expect([
      await count('/'),
      await count('/', {}),
      await count('/no'),
      await count('/no'),
    ]).toEqual([1, 1, 2, 3])
    vi.advanceTimersByTime(29_999)
    expect(await count('/')).toBe(1)
    vi.advanceTimersByTime(1)
    expect(await count('/')).toBe(4)
  })

  it('keeps users, methods and instances apart', async () => {
    const { server, count, send } = await counted([cache()])
    await count('/')
    expect(await count('/', { headers: { authorization: 'other' } })).toBe(2)
    expect(await count('/', { method: 'OPTIONS' })).toBe(3)
    expect(await (await send(new Request(`${server.url}/`, { method: 'POST' }))).json()).toBe(4)
    expect(await (await compose([cache()])(`${server.url}/`)).json()).toBe(5)
  })

  it('takes a key, a ttl and an asynchronous store, and keeps what json parsed', async () => {
    const kept = new Map()
    const set = vi.fn(async (key, response) => kept.set(key, response))
    const { server, send } = await counted([
      cache({ key: () => 'one', ttl: ttl(5), cache: { get: async key => kept.get(key), set } }),
      json,
    ])
    for (const path of ['/a', '/b', '/c']) {
      const response = await send(server.url + path)
      expect([response.parsed, await response.text(), response.url]).toEqual([
        1,
        '1',
        `${server.url}/a`,
      ])
    }
    expect(set).toHaveBeenCalledExactlyOnceWith('one', expect.any(Response), 5)
  })

  const copying = copy => () => {
    const kept = new Map()
    return { get: key => kept.get(key), set: (key, value) => kept.set(key, copy(value)) }
  }

  describe.each([
    ['fetch', fetch, Response],
    ['node-fetch', nodeFetch, nodeFetch.Response],
  ])('over %s', (_, next, kind) => {
    it.each([
      ['its own store', () => undefined],
      ['node-cache', () => new NodeCache({ checkperiod: 0 })],
      ['a store of JSON', copying(value => JSON.parse(JSON.stringify(value)))],
    ])('gives responses of the same kind from %s', async (_, makeStore) => {
      const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index))
      const server = await serve((seen, response) => reply(response, 201, bytes, { 'x-a': '1' }))
      const send = compose([cache({ cache: makeStore() })])
      for (let round = 0; round < 3; round++) {
        const response = await send(`${server.url}/a`, {}, next)
        expect(response).toBeInstanceOf(kind)
        const { status, url, headers } = response
        expect([status, url, headers.get('x-a')]).toEqual([201, `${server.url}/a`, '1'])
        const body = Buffer.from(await (response.buffer?.() ?? response.arrayBuffer()))
        expect(body.equals(bytes)).toBe(true)
      }
      expect(server.requests).toHaveLength(1)
    })
  })

  it('goes by the address of a key that has one, and never by a Request', async () => {
    const { server, send } = await counted([cache({ key: url => url })])
    const [a, b] = [`${server.url}/a`, `${server.url}/b`]
    const counts = []
    for (const url of [{ href: a }, { href: b }, new Request(a), b])
      counts.push(await (await send(url)).json())
    expect(counts).toEqual([1, 2, 3, 2])
  })
})
