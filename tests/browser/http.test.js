/* global oxide, makeStore, load */
import { createHash } from 'node:crypto'
import { expect, it } from 'vitest'
import { openTab, servePage, useChromium } from '../support/browser.js'
import { json, reply, serve, stall } from '../support/server.js'
import { until } from '../support/store.js'

const newProfile = useChromium([], { isPrivate: true })
const SIZE = 3_000_000

async function open(handle, pageHeaders) {
  const server = await servePage(handle, pageHeaders)
  return { server, page: await openTab(await newProfile(), server.url) }
}

async function slowDown(page) {
  const devTools = await page.context().newCDPSession(page)
  const rates = { uploadThroughput: SIZE, downloadThroughput: SIZE }
  await devTools.send('Network.emulateNetworkConditions', { offline: false, latency: 0, ...rates })
}

it('uploads a file to an HTTP/1.1 server with progress, through use and a token refresh', async () => {
  const { server, page } = await open((seen, response) =>
    seen.headers.authorization === 'Bearer new'
      ? json(response, 201, 'stored', { 'x-id': '7' })
      : reply(response, 401),
  )
  await slowDown(page)
  const actions = await page.evaluate(async size => {
    let token = 'old'
    const use = [(url, init, next) => next(`${url}?via=use`, init)]
    const auth = { token: () => token, refresh: () => (token = 'new') }
    const store = makeStore(
      oxide.http({ auth, use, headers: { 'Content-Type': 'application/json' } }),
    )
    const file = new File([new Uint8Array(size).fill(7)], 'big.bin')
    await store.dispatch(oxide.post('upload', '/files', { multipart: { file }, progress: true }))
    return store.actions
  }, SIZE)

  expect(actions.at(-1)).toMatchObject({
    payload: 'stored',
    meta: { status: 201, headers: { 'x-id': '7' } },
  })
  const { url, bytes, headers } = server.requests[1]
  const file = (await new Response(bytes, { headers }).formData()).get('file')
  const digest = data => createHash('sha256').update(data).digest('hex')
  expect([url, digest(await file.bytes())]).toEqual([
    '/files?via=use',
    digest(Buffer.alloc(SIZE, 7)),
  ])
  const sent = actions
    .map(action => action.payload)
    .filter(payload => payload?.direction === 'upload')
  expect(sent.some(({ loaded, total }) => loaded < total)).toBe(true)
  expect(sent.at(-1)).toMatchObject({ loaded: bytes.length, total: bytes.length })
})

it('ends an upload with progress in every way that a request can end', async () => {
  const { server, page } = await open(({ url }, response) => {
    if (url === '/empty') return reply(response, 204)
    if (url === '/big') return reply(response, 200, 'x'.repeat(2000))
    return url === '/drop' ? void response.destroy() : stall()
  })
  const ends = page.evaluate(async () => {
    window.store = makeStore(oxide.http({ maxBodySize: 1000 }))
    const send = url =>
      window.store.dispatch(oxide.post(url, url, { body: 'text', progress: true }))
    const ends = await Promise.all(['/empty', '/big', '/drop', '/stall'].map(send))
    return ends.map(last => last.error?.name ?? last.payload)
  })
  await until(() => server.urls().includes('/stall'))
  await page.evaluate(() => window.store.dispatch(oxide.abort('/stall')))
  expect(await ends).toEqual([null, 'LimitError', 'NetworkError', 'AbortError'])
  await until(() => server.requests.find(seen => seen.url === '/stall').wasAborted)
})

it('reports a download as it arrives', async () => {
  const { page } = await open((seen, response) =>
    reply(response, 200, Buffer.alloc(SIZE), { 'content-length': SIZE }),
  )
  await slowDown(page)
  const payloads = await page.evaluate(async () => {
    const store = makeStore(oxide.http())
    await store.dispatch(
      oxide.get('load', '/file', {
        progress: true,
        responseType: 'blob',
        select: blob => blob.size,
      }),
    )
    return store.actions.slice(1).map(action => action.payload)
  })
  expect(payloads[0].loaded).toBeLessThan(SIZE)
  expect(payloads.slice(-2)).toEqual([{ direction: 'download', loaded: SIZE, total: SIZE }, SIZE])
})

it('scrapes a document that runs nothing and loads nothing', async () => {
  const html =
    '<meta charset=latin1><h1>café</h1><script>fetch("/script")</script><img src="/image" onerror="fetch(`/error`)">'
  const { server, page } = await open((seen, response) =>
    reply(response, 200, Buffer.from(html, 'latin1'), { 'content-type': 'text/html' }),
  )
  const title = await page.evaluate(async () => {
    const spec = {
      responseType: 'document',
      select: document => document.querySelector('h1').textContent,
    }
    const title = await makeStore(oxide.http())
      .dispatch(oxide.get('scrape', '/page', spec))
      .unwrap()
    await fetch('/last')
    return title
  })
  expect([title, server.urls()]).toEqual(['café', ['/page', '/last']])
})

it("revalidates by ETag past the browser's own cache, and keeps the token from another origin", async () => {
  const other = await serve((seen, response) =>
    json(response, 200, 1, { 'access-control-allow-origin': '*' }),
  )
  const { server, page } = await open((seen, response) =>
    seen.headers['if-none-match']
      ? reply(response, 304)
      : json(response, 200, 'kept', { etag: '"1"' }),
  )
  const payloads = await page.evaluate(
    async urls => {
      const store = makeStore(oxide.http({ cache: 0, auth: { token: () => 't' } }))
      for (const url of urls) await store.dispatch(oxide.get('load', url))
      return store.actions.filter(action => action.meta.status).map(action => action.payload)
    },
    ['/item', '/item', other.url.replace('http:', '')],
  )
  expect(payloads).toEqual(['kept', 'kept', 1])
  expect([...server.requests, ...other.requests].map(seen => seen.headers.authorization)).toEqual([
    'Bearer t',
    'Bearer t',
    undefined,
  ])
})

it('gives the drop-ins upload progress, the XSRF cookie and the directory of the page', async () => {
  const { server, page } = await open()
  await slowDown(page)
  const progress = await page.evaluate(async size => {
    const dropIn = name => load(`/pkg/esm/compat/${name}.js`)
    history.pushState(null, '', '/folder/page.html')
    document.cookie = 'XSRF-TOKEN=a%20b; path=/'
    const minifetch = await dropIn('redux-minifetch')
    await makeStore(minifetch.middleware()).dispatch(minifetch.get('users'))
    const { default: orchestrate } = await dropIn('redux-orchestrate')
    await new Promise(callback =>
      makeStore(orchestrate([{ case: 'go', post: { url: '/rule', callback } }])).dispatch({
        type: 'go',
      }),
    )

    const { superagentKitten } = await dropIn('internal/kittens/superagent')
    const store = makeStore(superagentKitten())
    const files = [new File([new Uint8Array(size)], 'a.bin')]
    store.dispatch({
      type: 'up',
      payload: { use: 'request', method: 'POST', url: '/files', files, reportProgress: true },
    })
    await new Promise(resolve =>
      store.subscribe(() => store.actions.at(-1).meta.sequence === 'complete' && resolve()),
    )
    return store.actions.slice(1, -1).map(action => action.payload.progress)
  }, SIZE)
  expect(server.requests).toMatchObject([
    { url: '/folder/users' },
    { headers: { 'x-xsrf-token': 'a b' } },
    { url: '/files' },
  ])
  expect([progress[0] < 1, progress.at(-1)]).toEqual([true, 1])
})

it.each([
  ["script-src 'self'", /needs WebAssembly.*add 'wasm-unsafe-eval' to script-src/s],
  [
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; require-trusted-types-for 'script'",
    /^works$/,
  ],
])('under the policy %s', async (policy, outcome) => {
  const { page } = await open(() => 'works', { 'content-security-policy': policy })
  const attempt = async () => {
    try {
      return await makeStore(oxide.http()).dispatch(oxide.get('load', '/data')).unwrap()
    } catch (error) {
      return error.message
    }
  }
  // From a timer, because the policy doesn't bind the debugger's own calls.
  expect(
    await page.evaluate(`new Promise(resolve => setTimeout(resolve)).then(${attempt})`),
  ).toMatch(outcome)
})

it('/slim streams the .wasm file', async () => {
  const { page } = await open(() => 'works')
  const outcome = await page.evaluate(`(async () => {
    const slim = await import('/pkg/esm/slim.js')
    const { compileStreaming } = WebAssembly
    let streamed = 0
    WebAssembly.compileStreaming = response => (streamed++, compileStreaming(response))
    await slim.init('/pkg/redux-oxide.wasm')
    return [streamed, await makeStore(slim.http()).dispatch(slim.get('load', '/data')).unwrap()]
  })()`)
  expect(outcome).toEqual([1, 'works'])
})

it('streams two answers side by side, and the answer to a body with progress', async () => {
  const responses = []
  const { page } = await open((_, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: "é"\n\n')
    responses.push(response)
  })
  await page.evaluate(() => {
    globalThis.store = makeStore(oxide.http())
    const specs = [{}, {}, { method: 'POST', json: 1, progress: true }]
    const ask = spec => oxide.request('chat', { url: '/chat', stream: true, ...spec })
    globalThis.ends = Promise.all(specs.map(spec => globalThis.store.dispatch(ask(spec))))
  })
  const heard = () =>
    globalThis.store.actions.filter(it => it.type === 'chat/message').map(it => it.payload)
  await expect.poll(() => page.evaluate(heard), { timeout: 10_000 }).toEqual(['é', 'é', 'é'])
  for (const response of responses) response.end()
  const ends = await page.evaluate(() => globalThis.ends)
  expect(ends.map(action => action.type)).toEqual(Array(3).fill('chat/fulfilled'))
})
