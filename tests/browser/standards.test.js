/* global oxide, makeStore */
import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { openTab, servePage, useChromium } from '../support/browser.js'
import { json, reply, serve } from '../support/server.js'

const newProfile = useChromium([], { isPrivate: true })

async function open(handle) {
  const server = await servePage(handle)
  return { server, page: await openTab(await newProfile(), server.url) }
}

it("goes past the browser's own cache after an invalidation and in a poll, and only then", async () => {
  const { page } = await open((seen, response, count) =>
    json(response, 200, count, { 'cache-control': 'private, max-age=60' }),
  )
  const news = await page.evaluate(async () => {
    const isNews = async (spec, between, later = spec) => {
      const [store, url] = [makeStore(oxide.http()), `/item/${Math.random()}`]
      const before = await store.dispatch(oxide.get('item', url, spec)).unwrap()
      if (between) await store.dispatch(between)
      const again = store.dispatch(oxide.get('item', url, later))
      const after = await again.unwrap()
      again.abort()
      return after !== before
    }
    return {
      plain: await isNews({}),
      unrelated: await isNews({}, oxide.invalidate('other')),
      byName: await isNews({}, oxide.invalidate('item')),
      all: await isNews({}, oxide.invalidate()),
      byTag: await isNews({ cache: { tags: 'a' } }, oxide.post('add', '/x', { invalidates: 'a' })),
      expired: await isNews({ cache: 0 }),
      poll: await isNews({}, undefined, { poll: 1000 }),
    }
  })
  const expected = { byName: true, all: true, byTag: true, expired: true, poll: true }
  expect(news).toEqual({ plain: false, unrelated: false, ...expected })
})

it('revalidates on another origin with no preflight, even behind a redirect', async () => {
  const other = await serve((seen, response) => {
    const headers = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'etag' }
    if (seen.headers['if-none-match']) return reply(response, 304, '', headers)
    return json(response, 200, 'kept', { ...headers, etag: '"1"' })
  })
  const { page } = await open((seen, response) =>
    reply(response, 307, '', { location: `${other.url}/moved` }),
  )
  const payloads = await page.evaluate(async url => {
    const store = makeStore(oxide.http({ cache: 0, retry: false }))
    const payloads = []
    for (const each of [url, url, '/moved', '/moved'])
      payloads.push(await store.dispatch(oxide.get('load', each)).unwrap())
    return payloads
  }, other.url)
  expect(payloads).toEqual(Array(4).fill('kept'))
  expect(other.requests.map(seen => `${seen.method} ${seen.headers['if-none-match']}`)).toEqual([
    'GET undefined',
    'GET "1"',
    'GET undefined',
    'GET "1"',
  ])
})

it('gives the same result for an upload with progress as for one without', async () => {
  const REPLIES = {
    '/odd-status': ['999 Très bien', 'content-type: text/plain', 'odd'],
    '/600': ['600 \x01', '', 'six'],
    '/205': ['205 Reset', '', 'ignored'],
    '/304': ['304 Not Modified', '', ''],
    '/headers': [
      '200 OK',
      'X-A: 1\r\nx-a: 2\r\nx-empty:\r\nx-latin: é:\xa0\r\nSet-Cookie: a=1',
      '1',
    ],
    '/zipped': ['200 OK', 'content-encoding: gzip', gzipSync('[1]').toString('latin1')],
    '/latin': ['400 Bad', 'content-type: text/plain; charset=latin1', 'é'],
    '/redirect': ['307 Moved', 'location: /headers', ''],
  }
  const { server, page } = await open(({ url }, { socket }) => {
    const [status, headers, body] = REPLIES[url]
    const lines = [`HTTP/1.1 ${status}`, headers, `content-length: ${body.length}`]
    socket.end(
      `${lines.filter(Boolean).join('\r\n')}\r\nconnection: close\r\n\r\n${body}`,
      'latin1',
    )
  })
  const run = progress =>
    page.evaluate(
      async ([urls, progress]) => {
        const results = []
        async function note(url, init, next) {
          const response = await next(url, init)
          results.push([response.ok, response.statusText, response.url, response.redirected])
          return response
        }
        const store = makeStore(oxide.http({ use: [note] }))
        const headers = { 'content-type': 'text/plain; charset=latin1' }
        const specs = urls.map(url => ({ url }))
        for (const spec of [...specs, { url: '/205', init: { mode: 'no-cors' } }]) {
          const action = oxide.post('up', { body: 'é', headers, progress, ...spec })
          const { type, payload, error, meta } = await store.dispatch(action)
          results.push([type, payload, error, meta.status, meta.headers])
        }
        return [results, store.actions.some(action => action.payload?.direction === 'upload')]
      },
      [Object.keys(REPLIES), progress],
    )
  const sent = () => server.requests.splice(0).map(it => [it.body, it.headers['content-type']])
  const [[plain], plainSent] = [await run(false), sent()]
  expect([await run(true), sent()]).toEqual([[plain, true], plainSent])
  expect(plain[1].slice(0, 2)).toEqual(['up/rejected', 'odd'])
})
