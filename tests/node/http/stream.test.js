import { abort, endpoint, http, offline, request } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { httpStore, served } from '../../support/http.js'
import { json, reply } from '../../support/server.js'
import { plainStore, toolkitStore, until } from '../../support/store.js'

const EVENTS = { 'content-type': 'text/event-stream' }
const LINES = { 'content-type': 'application/x-ndjson; charset=utf-8' }

const messagesOf = store => store.actions.filter(endpoint('load', { url: '/' }).message.match)
const payloadsOf = store => messagesOf(store).map(action => action.payload)
const open = (response, text) => void response.writeHead(200, EVENTS).write(text)
// After `Connection: close`, the fetch of Node takes a cut for the end.
const cut = (response, text) =>
  void response
    .writeHead(200, { ...EVENTS, connection: 'keep-alive' })
    .write(text, () => response.socket.end())

/** A `fetch` whose body comes in exactly these chunks. */
const chunked = (chunks, headers) => () => new Response(ReadableStream.from(chunks), { headers })

describe('a stream', () => {
  it('gives each event as it comes, for a POST with the token, and then the usual end', async () => {
    let end
    const { server, store, send } = await served(
      (_, response) => {
        open(response, 'data: {"a":1}\n\n')
        end = () => response.end('event: done\nid: 7\ndata: plain\ndata: text\n\n')
      },
      { auth: { token: state => state.token } },
    )
    const sent = send({ method: 'POST', json: { ask: 1 }, stream: true, arg: 'chat' })
    await until(() => messagesOf(store).length)
    end()
    expect(await sent).toMatchObject({ payload: null, meta: { status: 200 } })
    const meta = { requestId: sent.requestId, arg: 'chat' }
    expect(store.actions.slice(1, -1)).toEqual([
      { type: 'load/message', payload: { a: 1 }, meta: { ...meta, event: 'message' } },
      {
        type: 'load/message',
        payload: 'plain\ntext',
        meta: { ...meta, event: 'done', lastEventId: '7' },
      },
    ])
    expect(server.requests[0].body).toBe('{"ask":1}')
    expect(server.requests[0].headers).toMatchObject({
      authorization: 'Bearer old',
      accept: expect.stringContaining('text/event-stream'),
    })
  })

  it.each([
    [EVENTS, '\uFEFFdata: "é😀"\r\n\r\n:x\rdata: \uFEFF\r\rdata: lost', ['é😀', '\uFEFF']],
    [LINES, '\uFEFF{"é":"😀"}\r\n\nnot json\nnull', [{ é: '😀' }, 'not json', null]],
  ])('is the same wherever its bytes are cut: %j', async (headers, text, expected) => {
    const bytes = Buffer.from(text)
    const cuts = Array.from(bytes, (_, at) => [bytes.subarray(0, at), bytes.subarray(at)])
    for (const chunks of [...cuts, Array.from(bytes, byte => Uint8Array.of(byte))]) {
      const { store, send } = httpStore({ fetch: chunked(chunks, headers) })
      await send({ stream: true }).unwrap()
      expect(payloadsOf(store)).toEqual(expected)
    }
  })

  it('replaces bytes that are no UTF-8, to the very end', async () => {
    const { store, send } = httpStore({ fetch: chunked([Uint8Array.of(255, 10, 97, 195)], LINES) })
    await send({ stream: true })
    expect(payloadsOf(store)).toEqual(['\uFFFD', 'a\uFFFD'])
  })

  it('comes all at once from a stand-in that has only text()', async () => {
    const fetch = () => ({ status: 200, headers: LINES, text: async () => '1\n2' })
    const { store, send } = httpStore({ fetch })
    await send({ stream: true })
    expect(payloadsOf(store)).toEqual([1, 2])
  })

  it('is an ordinary reply if it has another type or an error status', async () => {
    const { store, send } = await served((seen, response) =>
      seen.url === '/' ? json(response, 200, [1]) : reply(response, 400, 'data: no\n\n', EVENTS),
    )
    expect((await send({ stream: true })).payload).toEqual([1])
    expect(await send({ url: '/bad', stream: true })).toMatchObject({
      payload: 'data: no\n\n',
      error: { name: 'HttpError' },
    })
    expect(messagesOf(store)).toEqual([])
  })

  it('is neither shared nor cached', async () => {
    const handle = (_, response, count) => reply(response, 200, `${count}\n`, LINES)
    const { store, send } = await served(handle, { cache: true })
    await Promise.all([send({ stream: true }), send({ stream: true })])
    await send({ stream: true })
    expect(payloadsOf(store).sort()).toEqual([1, 2, 3])
  })

  it('stops between two messages when it is aborted, and closes the connection', async () => {
    const { server, store, send } = await served((_, it) => open(it, 'data: 1\n\ndata: 2\n\n'))
    const stop = store.subscribe(() => {
      if (messagesOf(store).length === 0) return
      stop()
      store.dispatch(abort('load'))
    })
    expect((await send({ stream: true })).error.name).toBe('AbortError')
    expect(payloadsOf(store)).toEqual([1])
    await until(() => server.requests[0].wasAborted)
  })

  it('gives nothing more once its user has logged out', async () => {
    let response
    const { store, send } = await served((_, it) => open((response = it), 'data: 1\n\n'), {
      auth: { token: state => state.token },
    })
    const sent = send({ stream: true })
    await until(() => messagesOf(store).length)
    store.dispatch({ type: 'token', payload: null })
    response.write('data: 2\n\n')
    expect((await sent).error).toEqual({ name: 'AbortError', message: 'The user logged out' })
    expect(payloadsOf(store)).toEqual([1])
  })

  it.each([
    ['events', EVENTS, 'data: 1\n\ndata: 2\n\ndata: 3\n\n'],
    ['lines', LINES, '1\n2\n3'],
  ])(
    'stops between two %s when one leads to a logout, wherever it is cut',
    async (_, type, text) => {
      for (let at = 1; at <= text.length; at++) {
        const fetch = chunked([Buffer.from(text.slice(0, at)), Buffer.from(text.slice(at))], type)
        const { store, send } = httpStore({ fetch, auth: { token: state => state.token } })
        const stop = store.subscribe(() => {
          if (messagesOf(store).length === 0) return
          stop()
          store.dispatch({ type: 'token', payload: null })
        })
        expect((await send({ stream: true })).error.message).toBe('The user logged out')
        expect(payloadsOf(store)).toEqual([1])
      }
    },
  )

  it('times out only on silence', async () => {
    vi.useFakeTimers()
    let source
    const body = new ReadableStream({ start: controller => (source = controller) })
    const { store, send } = httpStore({ fetch: () => new Response(body, { headers: EVENTS }) })
    const sent = send({ stream: true, timeout: 100 })
    for (const text of ['data: 1\n\n', ': alive\n', 'data: 2\n\n']) {
      await vi.advanceTimersByTimeAsync(99)
      source.enqueue(Buffer.from(text))
      await drain()
    }
    await vi.advanceTimersByTimeAsync(100)
    expect((await sent).error.name).toBe('TimeoutError')
    expect([payloadsOf(store), vi.getTimerCount()]).toEqual([[1, 2], 0])
  })

  it('limits one message, and not the whole', async () => {
    const text = `${'data: 1\n\n'.repeat(50)}data: ${'x'.repeat(99)}`
    const limits = { maxBodySize: 100, maxMessageSize: 100 }
    const { server, store, send } = await served((_, response) => open(response, text), limits)
    expect((await send({ stream: true })).error).toEqual({
      name: 'LimitError',
      message: expect.stringMatching(/over 100 bytes.*"maxMessageSize"/),
    })
    expect(messagesOf(store)).toHaveLength(50)
    await until(() => server.requests[0].wasAborted)
  })

  it('keeps memory flat', async () => {
    const chunk = Buffer.from(`id: 1\ndata: "${'x'.repeat(2000)}"\n\n`)
    const used = []
    async function* endless() {
      for (let count = 1; count <= 20_000; count++) {
        yield new Uint8Array(chunk)
        if (count % 10_000) continue
        for (let pass = 0; pass < 2; pass++) await drain().then(globalThis.gc)
        used.push(process.memoryUsage().heapUsed + process.memoryUsage().external)
      }
    }
    let count = 0
    const counter = () => next => action =>
      action.type === 'load/message' ? count++ : next(action)
    const store = plainStore([http({ fetch: chunked(endless(), EVENTS) }), counter])
    await store.dispatch(request('load', { url: '/', stream: true })).unwrap()
    expect(count).toBe(20_000)
    expect(used[1] - used[0]).toBeLessThan(2_000_000)
  })

  it('refuses what it cannot do', async () => {
    expect(() => http({ maxMessageSize: Infinity })).toThrow(/"maxMessageSize" must be 256 MiB/)
    const api = http()
    const store = toolkitStore([offline({ http: api, storage: 'memory' }), api])
    for (const [spec, message] of [
      [{ stream: 'yes' }, '"stream" must be a boolean'],
      [{ stream: true, batch: { key: 1 } }, 'only one of stream and batch'],
      [{ stream: true, durable: true }, '"stream" can\'t be used with "durable"'],
      [{ deadline: 5, durable: true }, '"deadline" can\'t be used with "durable"'],
    ]) {
      const { error } = await store.dispatch(request('load', { url: '/', ...spec }))
      expect(error).toEqual({ name: 'TypeError', message: expect.stringContaining(message) })
    }
  })
})

describe('a stream that is cut', () => {
  it('is retried before its first message, and not after one with no id', async () => {
    const { server, store, send } = await served((_, response, count) =>
      cut(response, count === 1 ? 'data: half' : 'data: 1\n\n'),
    )
    expect((await send({ stream: true })).error.name).toBe('NetworkError')
    expect([payloadsOf(store), server.requests.length]).toEqual([[1], 2])
  })

  it('resumes from the last whole event, through any number of expired tokens', async () => {
    let [valid, token] = [0, 0]
    const { store, send } = await served(
      ({ headers }, response) => {
        if (headers.authorization !== `Bearer t${valid}`) return reply(response, 401)
        const next = Number(headers['last-event-id'] ?? 0) + 1
        valid++
        if (next === 5) return reply(response, 204)
        cut(response, `id: ${next}\ndata: ${next}\n\nid: 99\ndata: half`)
      },
      { auth: { token: () => `t${token}`, refresh: () => (token = valid) } },
    )
    expect((await send({ stream: true })).type).toBe('load/fulfilled')
    expect(payloadsOf(store)).toEqual([1, 2, 3, 4])
  })

  it.each([
    [200, 'text/html', 'ParseError'],
    [200, 'application/json', 'ParseError'],
    [204, 'text/plain', undefined],
  ])('is resumed by a %i of %s, and ends with the error %s', async (status, type, name) => {
    const { store, send } = await served((sent, response) =>
      sent.headers['last-event-id']
        ? void response.writeHead(status, { 'content-type': type }).end('1')
        : cut(response, 'id: 1\ndata: 1\n\n'),
    )
    const end = await send({ stream: true, retry: { delay: 1 } })
    expect([end.error?.name, end.payload ?? null, payloadsOf(store)]).toEqual([name, null, [1]])
    if (name) expect(end.error.message).toContain(`not a stream. Its type is "${type}".`)
  })

  it('is not sent again as a POST, unless it asks', async () => {
    const { server, send } = await served((_, response) => cut(response, 'id: é\ndata: 1\n\n'))
    await send({ method: 'POST', stream: true })
    await send({ method: 'POST', stream: true, retry: 1 })
    const ids = server.requests.map(it => Buffer.from(it.headers['last-event-id'] ?? '', 'latin1'))
    expect(ids.map(String)).toEqual(['', '', 'é'])
  })
})
