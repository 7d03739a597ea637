import fc from 'fast-check'
import { http } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { httpStore, served } from '../../support/http.js'
import { serve } from '../../support/server.js'
import { errorLog } from '../../support/store.js'

/** The URL that `fetch` is given. */
function urlOf(spec, options) {
  const fetch = vi.fn(() => new Response())
  httpStore({ ...options, fetch }).send(spec)
  return fetch.mock.calls[0][0]
}

const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...'&=?#/%+ ,:.'), fc.string({ unit: 'binary', maxLength: 1 })),
})

describe('the URL', () => {
  it.each([
    ['', '/q', { a: [1, 2], b: undefined, c: 0, d: false, e: '' }, '/q?a=1&a=2&c=0&d=false&e='],
    ['/api/foo', '', { x: 1 }, '/api/foo?x=1'],
    ['/api/', '/u?a=1', { b: 2 }, '/api/u?a=1&b=2'],
    ['/api', '/u', { a: null, b: [], c: {} }, '/api/u'],
    [
      '/api',
      '/u',
      { at: new Date(0), big: 2n ** 64n },
      '/api/u?at=1970-01-01T00%3A00%3A00.000Z&big=18446744073709551616',
    ],
    ['/api', '/u', new URLSearchParams('a=1&a=2'), '/api/u?a=1&a=2'],
    ['/api', '/u', '?a=1&b=#', '/api/u?a=1&b=%23'],
    ['/api', '/u', { lone: '\ud800' }, '/api/u?lone=%EF%BF%BD'],
    ['/api', new URL('http://127.0.0.1:1/u'), undefined, 'http://127.0.0.1:1/u'],
  ])('from base %j and URL %j is right', (baseUrl, url, query, expected) => {
    expect(urlOf({ url, query }, { baseUrl })).toBe(expected)
  })

  it.each([
    ['repeat', 'f[a]=1&f[a]=2'],
    ['brackets', 'f[a][]=1&f[a][]=2'],
    ['indices', 'f[a][0]=1&f[a][1]=2'],
    ['comma', 'f[a]=1,2'],
  ])('writes lists in the format %s', (arrayFormat, expected) => {
    const query = { f: { a: [1, 2] }, rows: [{ id: 1 }] }
    for (const url of [urlOf({ query }, { arrayFormat }), urlOf({ query, arrayFormat })]) {
      expect(decodeURI(url)).toBe(`/?${expected}&rows[0][id]=1`)
    }
  })

  it('carries any query so that a server reads the same pairs', () => {
    fc.assert(
      fc.property(fc.dictionary(text, fc.array(text)), query => {
        const pairs = Object.entries(query).flatMap(([name, values]) =>
          values.map(value => [name, value]),
        )
        expect([...new URL(urlOf({ query }), 'http://127.0.0.1').searchParams]).toEqual(pairs)
      }),
    )
  })

  it('keeps any path parameter inside its segment', () => {
    const safe = text.filter(id => !['', '.', '..'].includes(id))
    fc.assert(
      fc.property(safe, id => {
        const url = new URL(urlOf({ url: '/a/:id/b', params: { id, page: 2 } }), 'http://127.0.0.1')
        expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', id, 'b'])
        expect(url.search).toBe('?page=2')
      }),
    )
  })

  it('has one slash between any base and path, and one question mark', () => {
    const words = fc.array(fc.stringMatching(/^[a-z0-9_~-]{1,5}$/), { minLength: 1, maxLength: 3 })
    const [slash, own] = [
      fc.constantFrom('', '/'),
      fc.constantFrom('', '?', '?a=1', '?a=1#top', '#top'),
    ]
    fc.assert(
      fc.property(words, slash, slash, words, own, (base, trailing, leading, path, tail) => {
        const url = urlOf(
          { url: leading + path.join('/') + tail, query: { b: 2 } },
          { baseUrl: `/${base.join('/')}${trailing}` },
        )
        expect(url).toBe(
          `/${[...base, ...path].join('/')}?${tail.includes('a=1') ? 'a=1&' : ''}b=2`,
        )
      }),
    )
  })
})

describe('the body', () => {
  const bytes = new Uint8Array([9, 0, 255, 9])
  it.each([
    [{ json: { a: '\ud800' } }, 'application/json', '{"a":"\\ud800"}'],
    [{ json: null }, 'application/json', 'null'],
    [
      { json: 1, headers: { 'Content-Type': 'application/merge-patch+json' } },
      'application/merge-patch+json',
      '1',
    ],
    [{ form: { a: [1, 2], b: 'x y' } }, 'application/x-www-form-urlencoded', 'a=1&a=2&b=x%20y'],
    [{ body: new URLSearchParams({ a: '1' }) }, 'application/x-www-form-urlencoded', 'a=1'],
    [{ body: 'text' }, 'application/default', 'text'],
    [{ body: new Blob(['x'], { type: 'image/png' }) }, 'image/png', 'x'],
    [{ body: bytes.buffer }, 'application/default', bytes],
    [{ body: new DataView(bytes.buffer, 1, 2) }, 'application/default', [0, 255]],
    [{ body: new Blob(['stream']).stream() }, 'application/default', 'stream'],
    [{}, undefined, ''],
  ])('%j arrives as %s', async (spec, type, content) => {
    const { server, send } = await served(undefined, {
      headers: { 'Content-Type': 'application/default' },
    })
    await send({ method: 'POST', ...spec }).unwrap()
    expect(server.requests[0].headers['content-type']).toBe(type)
    expect(server.requests[0].bytes).toEqual(Buffer.from(content))
  })

  it('is valid multipart whatever Content-Type was configured', async () => {
    const headers = { 'Content-Type': 'application/json' }
    const { server, send } = await served(undefined, { headers })
    const file = new File([bytes], 'a.bin')
    const body = new FormData()
    body.append('note[text]', 'é')
    body.append('files', file)
    await send({
      method: 'POST',
      body,
      headers: { 'Content-Type': 'multipart/form-data' },
    }).unwrap()
    await send({
      method: 'POST',
      multipart: { note: { text: 'é' }, files: [file], none: undefined },
    }).unwrap()
    expect(server.requests).toHaveLength(2)
    for (const seen of server.requests) {
      const form = await new Response(seen.bytes, { headers: seen.headers }).formData()
      expect([...form.keys(), form.get('note[text]'), form.get('files').name]).toEqual([
        'note[text]',
        'files',
        'é',
        'a.bin',
      ])
      expect(new Uint8Array(await form.get('files').arrayBuffer())).toEqual(bytes)
    }
  })
})

describe('headers', () => {
  it('come from the state, and a request can replace or remove them in any case', async () => {
    const headers = state => ({ 'X-Token': state.token, 'X-A': 1, 'X-B': 2 })
    const { server, store, send } = await served(undefined, { headers })
    store.dispatch({ type: 'token', payload: 'now' })
    await send({ headers: Object.freeze({ 'x-a': 'own', 'X-b': null }) })
    await send({ headers: new Headers({ 'X-A': 'instance' }) })
    expect(server.requests[0].headers).toMatchObject({ 'x-token': 'now', 'x-a': 'own' })
    expect(server.requests.map(seen => seen.headers['x-b'])).toEqual([undefined, '2'])
    expect(server.requests[1].headers['x-a']).toBe('instance')
  })

  it('and the token go to another origin only if it is allowed', async () => {
    const [stranger, friend] = [await serve(), await serve()]
    const options = { headers: { 'X-Key': 'k' }, auth: { token: state => state.token } }
    const { send } = await served(undefined, { ...options, allowedOrigins: [friend.url] })
    for (const { url } of [stranger, friend]) await send({ url, headers: { 'X-Own': 'o' } })
    const sent = ({ requests: [{ headers }] }) => [
      headers.authorization,
      headers['x-key'],
      headers['x-own'],
    ]
    expect(sent(stranger)).toEqual([undefined, undefined, 'o'])
    expect(sent(friend)).toEqual(['Bearer old', 'k', 'o'])
  })

  it.each([
    '//b.test/',
    '/\\b.test/',
    '\\\\b.test',
    ' https://b.test',
    'ht\ttps://b.test',
    'https://a.test.b.test',
    'http://a.test',
  ])('are not fooled by the spelling %j', url => {
    vi.stubGlobal('location', { href: 'https://a.test/page' })
    const fetch = vi.fn(() => new Response())
    const { send } = httpStore({ fetch, auth: { token: state => state.token } })
    send({ url })
    send({ url: 'HTTPS://A.test:443/' })
    expect(fetch.mock.calls.map(([, init]) => init.headers.authorization)).toEqual([
      undefined,
      'Bearer old',
    ])
  })

  it('reject the request and are reported if their function throws', async () => {
    const { errors, onError } = errorLog()
    const { send } = await served(undefined, { headers: state => state.user.name, onError })
    expect((await send()).error.message).toBe(errors[0].message)
  })
})

describe('use and fetch', () => {
  it('run in order around each attempt', async () => {
    const order = []
    const layer = name => async (url, init, next) => {
      order.push(`${name} in`)
      const response = await next(`${url}${name}`, {
        ...init,
        headers: { ...init.headers, [name]: '1' },
      })
      order.push(`${name} out`)
      return response
    }
    const use = [layer('a'), layer('b'), (url, init, next) => next()]
    const { server, send } = await served(undefined, { use })
    await send().unwrap()
    expect(order).toEqual(['a in', 'b in', 'b out', 'a out'])
    expect(server.requests).toMatchObject([{ url: '/ab', headers: { a: '1', b: '1' } }])
  })

  it('may answer alone, and must answer with a response', async () => {
    expect(
      await httpStore({ use: [() => Response.json(1)] })
        .send()
        .unwrap(),
    ).toBe(1)
    expect((await httpStore({ use: [() => {}] }).send()).error.message).toContain(
      'must give a Response',
    )
  })

  it.each([
    { ok: true, json: async () => ({ a: 1 }) },
    {
      status: 200,
      text: async () => '{"a":1}',
      headers: new Map([['Content-Type', 'application/json']]),
    },
  ])('may give a look-alike', async response => {
    const fetch = vi.fn(async () => response)
    const { send } = httpStore({ fetch, credentials: 'include' })
    expect(await send({ init: { keepalive: true } }).unwrap()).toEqual({ a: 1 })
    expect(fetch.mock.calls[0][1]).toMatchObject({
      method: 'GET',
      credentials: 'include',
      keepalive: true,
    })
  })
})

describe('bad input', () => {
  const circular = {}
  circular.self = circular
  const nested = depth => (depth === 0 ? 1 : { a: nested(depth - 1) })
  const throwing = {
    get url() {
      throw new Error('from a getter')
    },
  }

  it.each([
    [{ headers: { 'X-A': 'secret\r\nX-B: 1' } }, /^The header "X-A" has a line break$/],
    [{ headers: { 'X A': '1' } }, /"X A" is not a valid header name/],
    [{ headers: { 'X-A': '€' } }, /outside Latin-1/],
    [{ headers: { 'X-A': {} } }, /an object/],
    [{ method: 'POST', json: circular }, /circular/],
    [{ method: 'POST', json: 1n }, /BigInt/],
    [{ method: 'POST', body: { a: 1 } }, /"body" must be.*"json"/],
    [{ method: 'POST', json: 1, body: '' }, /only one of/],
    [{ json: {} }, /GET request can't have a body/],
    [{ method: 'NOT ONE' }, /"method" must be an HTTP method/],
    [{ url: 'http://' }, /invalid URL "http:\/\/"/],
    [{ url: 'http://name:word@127.0.0.1/' }, /user name/],
    [{ url: undefined }, /"url" must be a string/],
    [{ url: '/:id', params: {} }, /"id" can't be undefined/],
    [{ url: '/:id', params: { id: '..' } }, /"id" can't be ".."/],
    [{ query: circular }, /circular.*"maxQueryDepth"/],
    [{ query: nested(33) }, /over 32 deep/],
    [{ query: { a: new Map() } }, /"a" is an object that can't be written/],
    [{ query: { a: new Date(NaN) } }, /"a" is an object/],
    [{ timeout: -1 }, /"timeout" must be/],
    [{ retry: { limt: 1 } }, /unknown option "limt"/],
    [{ qeury: {} }, /unknown option "qeury"/],
    [{ responseType: 'xml' }, /"responseType" must be one of/],
    [{ responseType: 'document' }, /DOMParser/],
    [{ signal: {} }, /AbortSignal/],
    [{ durable: true }, /offline\(\)/],
  ])('is rejected with its cause: %#', async (spec, message) => {
    const fetch = vi.fn()
    const { store, send } = httpStore({ fetch })
    const sent = send(spec)
    expect(store.types()).toEqual(['load/pending'])
    expect((await sent).error.message).toMatch(message)
    expect(fetch).not.toHaveBeenCalled()
  })

  it.each([
    [{ payload: 'load', meta: { arg: throwing } }, 'from a getter'],
    [{ payload: 'load' }, '"url" must be'],
    [{ meta: { arg: { url: '/' } } }, '"name" must be'],
  ])('in the action itself is rejected too: %#', async (fields, message) => {
    const dispatch = http()({ dispatch: () => {}, getState: () => {} })(() => {})
    expect((await dispatch({ type: 'oxide/request', ...fields })).error.message).toContain(message)
  })

  it('allows a query that is nested up to the limit', () => {
    expect(urlOf({ query: nested(32) })).toMatch(/=1$/)
    expect(urlOf({ query: nested(40) }, { maxQueryDepth: 40 })).toMatch(/=1$/)
  })

  it('says that a relative URL needs a base where there is no page', async () => {
    expect((await httpStore().send()).error.message).toContain('set "baseUrl"')
  })

  it.each([
    [{ baseURL: '/' }, 'unknown option "baseURL"; expected one of baseUrl'],
    [{ baseUrl: 'http://' }, '"baseUrl" must be a valid URL'],
    [{ timeout: '5' }, '"timeout" must be a number of milliseconds (0 or more) or false; got "5"'],
    [{ retry: 1.5 }, '"retry" must be a whole number'],
    [{ retry: { statuses: ['500'] } }, '"statuses" must be'],
    [{ auth: { token: 't' } }, '"token" must be a function'],
    [{ cache: { maxAge: 1 } }, 'unknown option "maxAge"'],
    [{ use: [null] }, '"use" must be a function'],
    [{ allowedOrigins: ['example.test'] }, '"allowedOrigins" must be'],
    [{ credentials: 'all' }, '"credentials" must be one of'],
    [{ headers: { a: '\n' } }, 'line break'],
    ['/api', 'expected an object'],
  ])('in the options %j throws at creation', (options, message) => {
    expect(() => http(options)).toThrow(TypeError)
    expect(() => http(options)).toThrow(message)
  })
})
