import { describe, expect, it, vi } from 'vitest'
import { retries, start, writesTo } from '../../support/outbox.js'
import { json, reply, serve } from '../../support/server.js'
import { until } from '../../support/store.js'

const HTML = { 'content-type': 'text/html; charset=utf-8' }
const LOGIN = '\n<!doctype html><h1>Sign in to the hotel network</h1>'

describe('a login page', () => {
  const redirect = (seen, response) =>
    seen.url === '/login'
      ? reply(response, 200, LOGIN, HTML)
      : reply(response, 302, '', { location: '/login' })

  it.each([
    ['in place of the answer', (_, response) => reply(response, 200, LOGIN, HTML)],
    [
      'as XHTML',
      (_, response) => reply(response, 200, LOGIN, { 'content-type': 'application/xhtml+xml' }),
    ],
    ['with no label', (_, response) => void response.end(LOGIN)],
    ['with status 511', (_, response) => reply(response, 511, LOGIN, HTML)],
    ['behind a redirect', redirect],
    ['where JSON was asked for', redirect, { responseType: 'json' }],
    ['behind a redirect that is not followed', redirect, { init: { redirect: 'error' } }],
  ])('%s holds the queue for longer than `retry`, and loses nothing', async (_, portal, spec) => {
    let isIntercepted = true
    const applied = []
    const server = await serve((seen, response) =>
      isIntercepted || seen.url === '/login'
        ? portal(seen, response)
        : seen.method === 'POST'
          ? applied.push(seen.url)
          : {},
    )
    const { send, state } = start(server.url, retries(2))
    const ends = ['/a', '/b'].map(url => send(url, spec).unwrap())
    await until(() => writesTo(server).length > 5)
    expect(state()).toMatchObject({ paused: 'loginPage', queued: [{}, {}], failed: [] })
    isIntercepted = false
    await Promise.all(ends)
    expect([applied, state().paused]).toEqual([['/a', '/b'], undefined])
  })

  it.each([
    ['data', response => json(response, 404, {})],
    ['text that is labelled as HTML', response => reply(response, 200, 'OK', HTML)],
    ["the app's own page", response => reply(response, 200, '<script src=/a.js></script>', HTML)],
  ])('fails after `retry` attempts if the probe gets %s, and the next goes', async (_, probe) => {
    const server = await serve((seen, response) => {
      if (seen.method !== 'POST') return probe(response)
      return seen.url === '/a' ? reply(response, 200, LOGIN, HTML) : {}
    })
    const { send, state } = start(server.url, retries(2))
    const [first] = await Promise.all([send('/a'), send('/b').unwrap()])
    expect(first.error.message).toContain('is a web page')
    expect(writesTo(server).map(seen => seen.url)).toEqual(['/a', '/a', '/a', '/b'])
    expect(state().failed).toMatchObject([{ status: 200 }])
  })

  it.each([
    ['JSON under that label', '{"id":1}', {}],
    ['"OK"', 'OK', {}],
    ['nothing', '', {}],
    ['a page for a form', LOGIN, { form: { a: 1 } }],
    ['a page for a multipart form', LOGIN, { multipart: { a: 1 } }],
    ['a page that was asked for', LOGIN, { responseType: 'text' }],
  ])('is not suspected of an honest server that sends %s', async (_, body, spec) => {
    const server = await serve((_, response) => reply(response, 200, body, HTML))
    const { type } = await start(server.url).send('/a', spec)
    expect([type, server.requests.length]).toEqual(['save/fulfilled', 1])
  })

  it('is not suspected of XML with no label', async () => {
    const server = await serve((_, response) => void response.end('<order id="1"/>'))
    expect((await start(server.url).send('/a')).type).toBe('save/fulfilled')
  })

  it('is suspected for a form that asked for JSON', async () => {
    const server = await serve((_, response) => reply(response, 200, LOGIN, HTML))
    const { send } = start(server.url, { ...retries(0), probe: false })
    const { type } = await send('/a', { form: { a: 1 }, headers: { accept: 'application/json' } })
    expect(type).toBe('save/rejected')
  })
})

describe('a 409', () => {
  const answering = (...statuses) =>
    serve((seen, response) => {
      if (seen.method === 'HEAD') return json(response, 503, {})
      const status = statuses.length > 1 ? statuses.shift() : statuses[0]
      return status ? json(response, status, {}) : void response.destroy()
    })

  it.each([
    ['is retried after an unanswered attempt', [0, 409, 409, 201], 201, 4],
    ['is then retried only up to `retry`', [0, 409], 409, 4],
    ['is otherwise a refusal', [503, 409, 201], 409, 2],
  ])('%s', async (_, statuses, status, attempts) => {
    const server = await answering(...statuses)
    const { meta } = await start(server.url, retries(2)).send('/a')
    expect([meta.status, writesTo(server).length]).toEqual([status, attempts])
  })
})

describe('every attempt', () => {
  it('has the same key, a UUID in quotes, and the same bytes', async () => {
    const server = await serve((_, response, count) => json(response, count < 3 ? 503 : 200, {}))
    const photo = new File([new Uint8Array([0, 255, 13])], 'cat.png', { type: 'image/png' })
    await start(server.url).send('/a', { multipart: { title: 'Zoë', photo } })
    const sent = server.requests.map(({ headers, bytes }) => ({ headers, bytes }))
    expect(sent).toEqual([sent[0], sent[0], sent[0]])
    const [{ headers, bytes }] = sent
    expect(headers['idempotency-key']).toMatch(
      /^"[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}"$/,
    )
    const form = await new Response(bytes, { headers }).formData()
    expect([form.get('title'), form.get('photo').name]).toEqual(['Zoë', 'cat.png'])
    expect([...new Uint8Array(await form.get('photo').arrayBuffer())]).toEqual([0, 255, 13])
  })

  it('comes after those of a request that was dispatched before, whose file is slow to read', async () => {
    const server = await serve()
    const { send } = start(server.url)
    const slowly = () => new Promise(resolve => setTimeout(resolve, 30, new ArrayBuffer(1)))
    send('/a', { body: Object.assign(new Blob(['x']), { arrayBuffer: slowly }) })
    await send('/b')
    expect(server.urls()).toEqual(['/a', '/b'])
  })

  it('is left out for a file that cannot be read, which rejects the request', async () => {
    const server = await serve()
    const { send } = start(server.url)
    const arrayBuffer = () => Promise.reject(new DOMException('It has changed', 'NotReadableError'))
    const [first] = await Promise.all([
      send('/a', { body: Object.assign(new Blob(['x']), { arrayBuffer }) }),
      send('/b'),
    ])
    expect([first.error.name, server.urls()]).toEqual(['NotReadableError', ['/b']])
  })
})

describe('no answer', () => {
  const dropping = probe =>
    serve((seen, response) =>
      seen.method === 'HEAD' ? probe(response) : seen.url === '/a' ? void response.destroy() : {},
    )

  it.each([{}, { probe: () => true }])(
    'counts against `retry` while the server answers others: %o',
    async options => {
      const server = await dropping(response => json(response, 404, {}))
      const { send, state, store } = start(server.url, { ...retries(2), ...options })
      await Promise.all([send('/a'), send('/b').unwrap()])
      expect(state().failed).toMatchObject([{ error: { name: 'NetworkError' } }])
      expect(writesTo(server)).toHaveLength(4)
      expect(store.actions.filter(action => action.payload?.online === false)).toEqual([])
    },
  )

  it.each([
    ['the probe gets a 503', response => json(response, 503, {}), {}],
    ['the probe gets no answer', response => void response.destroy(), {}],
    ["only the app's own check passes", response => void response.destroy(), { probe: () => true }],
    ['there is no probe', () => ({}), { probe: false }],
  ])('does not count while %s', async (_, probe, options) => {
    const server = await dropping(probe)
    const { send, state } = start(server.url, { ...retries(1), ...options })
    send('/a')
    await until(() => writesTo(server).length > 5)
    expect(state()).toMatchObject({ queued: [{}], failed: [] })
  })

  it("does not count because the app's server answers, if the request is for another", async () => {
    const [own, other] = [await serve(), await serve((_, response) => void response.destroy())]
    const { send, state } = start(own.url, retries(1))
    send(`${other.url}/a`)
    await until(() => writesTo(other).length > 5)
    expect(state()).toMatchObject({ online: true, queued: [{}], failed: [] })
  })

  it('in time doubles the timeout, and is no sign of being offline', async () => {
    vi.useFakeTimers({ now: 0 })
    const starts = []
    const fetch = (_, { method }) => {
      if (method === 'HEAD') return { status: 200 }
      starts.push(Math.round(Date.now() / 1000))
      return new Promise(resolve => setTimeout(resolve, 3500, { status: 201 }))
    }
    const { send, store } = start('/api', {}, { fetch, timeout: 1000 })
    const end = send('/a', { body: 'video' })
    await vi.advanceTimersByTimeAsync(8000)
    expect([starts, (await end).meta.status]).toEqual([[0, 1, 3], 201])
    expect(store.actions.filter(action => action.payload?.online === false)).toEqual([])
  })
})

it('a request that `fetch` refuses outright fails at once, with the cause', async () => {
  const server = await serve()
  const { send, state } = start(server.url)
  await Promise.all([send('/a', { init: { cache: 'nocache' } }), send('/b').unwrap()])
  expect(state().failed[0].error.message).toMatch(/can't be sent: .*nocache/)
  expect(server.urls()).toEqual(['/b'])
})

it('an answer that is a file comes as a Blob', async () => {
  const server = await serve((_, response) =>
    reply(response, 200, 'pixels', { 'content-type': 'image/png' }),
  )
  vi.spyOn(console, 'error').mockImplementation(() => {})
  const blob = await start(server.url).send('/a').unwrap()
  expect([blob.type, await blob.text()]).toEqual(['image/png', 'pixels'])
})
