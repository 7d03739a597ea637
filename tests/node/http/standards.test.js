import fc from 'fast-check'
import sniff from 'html-encoding-sniffer'
import { http, request } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { httpStore, served } from '../../support/http.js'
import { json } from '../../support/server.js'
import { plainStore } from '../../support/store.js'

function receive(type, body) {
  const fetch = () => new Response(body, { headers: { 'content-type': type } })
  return plainStore(http({ fetch }))
    .dispatch(request('load', { url: '/' }))
    .unwrap()
}

describe('with a charset', () => {
  it.each([
    'image/png',
    'audio/mpeg',
    'video/mp4',
    'font/woff2',
    'application/vnd.ms-fontobject',
    'application/ogg',
    'application/zip',
    'application/gzip',
    'application/pdf',
    'application/postscript',
    'application/octet-stream',
  ])('%s is still a Blob', async type => {
    const blob = await receive(`${type}; charset=UTF-8`, Buffer.from([0xff, 0]))
    expect([...new Uint8Array(await blob.arrayBuffer())]).toEqual([0xff, 0])
  })

  it.each(['image/svg+xml', 'application/graphql', 'application/x-anything', 'message/rfc822'])(
    '%s is text',
    async type => expect(await receive(`${type};charset=latin1`, Buffer.from([0xe9]))).toBe('é'),
  )
})

it("finds a page's encoding as jsdom does", async () => {
  const label = fc.constantFrom('koi8-r', 'ISO-8859-2', 'utf-16', 'unheard-of')
  const piece = fc
    .tuple(
      fc.constantFrom(
        '<meta charset=%>',
        '<META name="a>b" CHARSET = \'%\' />',
        '<meta http-equiv="Content-Type" content="text/html; charset=%">',
        '<meta content="charset=\'%\'" http-equiv=content-type>',
        '<meta name=description content="charset=%">',
        '<meta data-charset=%>',
        '<metal charset=%>',
        '<!-- <meta charset=%> -->',
        '<p title="<meta charset=%>">',
        `<p>${' '.repeat(1024)}<meta charset=%>`,
      ),
      label,
    )
    .map(([tag, label]) => tag.replace('%', label))
  const type = fc.constantFrom(undefined, 'unheard-of', 'iso-8859-5')
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 4 }), type, async (pieces, charset) => {
      const page = Buffer.from(`${pieces.join('')}<p>\xe9`, 'latin1')
      const name = sniff(page, { transportLayerEncodingLabel: charset, defaultEncoding: 'UTF-8' })
      const declared = charset ? `text/html; charset=${charset}` : 'text/html'
      expect(await receive(declared, page)).toBe(new TextDecoder(name).decode(page))
    }),
    { numRuns: 300 },
  )
})

describe('the cache', () => {
  it('marks a hit, and nothing else', async () => {
    const { send } = await served(() => 1, { cache: true })
    const [miss, hit] = [await send(), await send()]
    expect(['cached' in miss.meta, hit.meta.cached]).toEqual([false, true])
  })

  it.each([
    [{ vary: 'Accept, *' }, {}, 2],
    [{ vary: 'Accept' }, {}, 1],
    [{ 'cache-control': 'max-age=0' }, {}, 1],
    [{}, { headers: { 'cache-control': 'no-store' } }, 2],
  ])('after headers %j for %j gives reply %i', async (headers, spec, expected) => {
    const handle = (seen, response, count) => json(response, 200, count, headers)
    const { send } = await served(handle, { cache: true })
    await send(spec)
    expect(await send(spec).unwrap()).toBe(expected)
  })

  it('knows one URL in any spelling, for reading and for changing', async () => {
    const { server, send } = await served((seen, response, count) => count, { cache: true })
    const read = url => send({ url }).unwrap()
    expect([await read('/a/b'), await read(`${server.url.toUpperCase()}/a/./b#c`)]).toEqual([1, 1])
    await send({ url: '/a/c/../b', method: 'PUT' })
    expect(await read('/a/b')).toBe(3)
  })
})

it.each([{ cache: true }, {}])('a relative URL is another on another page: %j', async options => {
  const fetch = vi.fn(async () => Response.json(location.href))
  const { send } = httpStore({ fetch, ...options })
  const sent = ['a', 'b'].map(folder => {
    vi.stubGlobal('location', { href: `http://127.0.0.1/${folder}/` })
    return send({ url: 'item' }).unwrap()
  })
  expect(await Promise.all(sent)).toEqual(['http://127.0.0.1/a/', 'http://127.0.0.1/b/'])
})

it('adds a query without respelling the one that is there', async () => {
  const { server, send } = await served()
  const url = '/%7e/a,b?sig=%2f+~&&flag&x=%'
  await send({ url, query: { more: 'a b' } })
  expect(server.urls()).toEqual([`${url}&more=a%20b`])
})

it("neither shares nor keeps a GET whose init can't be compared", async () => {
  let count = 0
  const { send } = httpStore({ cache: true, fetch: async () => Response.json(++count) })
  const agent = {}
  agent.self = agent
  const read = () => send({ init: { agent } }).unwrap()
  expect([...(await Promise.all([read(), read()])), await read()]).toEqual([1, 2, 3])
})

it('names the whole batch when it times out', async () => {
  const { send } = httpStore({ timeout: 1, retry: false, fetch: () => new Promise(() => {}) })
  const [last] = await Promise.all([1, 2].map(key => send({ url: '/:ids', batch: { key } })))
  expect(last.error.message).toBe('GET /1,2 timed out after 1 ms')
})
