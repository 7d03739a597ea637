import { abort, openSocket, sendToSocket, sockets } from 'redux-oxide'
import { io } from 'socket.io-client'
import { describe, expect, it, vi } from 'vitest'
import { WebSocket } from 'ws'
import { serveSocketIo, serveWebSocket } from '../../support/sockets.js'
import { plainStore, toolkitStore, until } from '../../support/store.js'

const tokens = (state = 'one', action) => (action.type === 'login' ? action.payload : state)

async function connect(serve, spec, makeStore = toolkitStore) {
  const server = await serve()
  const middleware = sockets({ WebSocket, reconnect: { delay: 5, maxDelay: 20 } })
  const store = makeStore(middleware, tokens)
  const open = () => store.dispatch(openSocket('chat', { url: server.url, ...spec }))
  const heard = event =>
    store.actions.filter(({ type }) => type === `chat/${event}`).map(({ payload }) => payload)
  const send = (...message) => store.dispatch(sendToSocket('chat', ...message))
  open()
  const after = (event, count = 1) => until(() => heard(event).length >= count && heard(event))
  return { server, middleware, store, open, heard, send, after }
}

const TRANSPORTS = [
  {
    name: 'WebSocket',
    serve: serveWebSocket,
    spec: {},
    tokenOf: peer => new URL(peer.path, 'ws://host').searchParams.get('token'),
    decode: JSON.parse,
    push: (peer, data) => peer.send(JSON.stringify(data)),
    finish: peer => peer.close(1000),
    isGone: peer => peer.readyState === WebSocket.CLOSED,
  },
  {
    name: 'Socket.IO',
    serve: serveSocketIo,
    spec: { io },
    tokenOf: peer => peer.handshake.auth.token,
    decode: ([, data]) => data,
    push: (peer, data) => peer.send(data),
    finish: peer => peer.disconnect(),
    isGone: peer => peer.disconnected,
  },
]

describe.each(TRANSPORTS)('$name', ({ serve, spec, tokenOf, decode, push, finish, isGone }) => {
  it("sends and receives, and never takes a server's data for a command", async () => {
    const { server, store, send, after } = await connect(serve, spec)
    await after('open')
    expect(send({ text: 'hi' })).toBe(true)
    push(server.peers[0], abort('chat'))
    expect(await after('message')).toEqual([abort('chat')])
    await until(() => server.received.length)
    expect(server.received.map(decode)).toEqual([{ text: 'hi' }])
    expect(store.types()).toEqual(['chat/open', 'chat/message'])
  })

  it('reconnects with the current token, and then sends what waited, in order', async () => {
    const { server, store, send, after } = await connect(serve, {
      ...spec,
      token: async state => state,
    })
    await after('open')
    server.stop()
    expect((await after('close'))[0].willReconnect).toBe(true)
    for (const number of [1, 2, 3]) send(number)
    store.dispatch({ type: 'login', payload: 'two&x=1' })
    const { refused } = server
    await until(() => server.refused > refused + 1)
    server.start()
    await after('open', 2)
    send(4)
    await until(() => server.received.length === 4)
    expect(server.received.map(decode)).toEqual([1, 2, 3, 4])
    expect(server.peers.map(tokenOf)).toEqual(['one', 'two&x=1'])
  })

  it('finds a new server on the port of one that was shut down', async () => {
    const { server, send, after } = await connect(serve, spec)
    await after('open')
    server.shutDown()
    await after('close', 3)
    send(1)
    const restarted = await serve(server.port)
    await until(() => restarted.received.length)
    expect(restarted.received.map(decode)).toEqual([1])
  })

  it('refuses messages past the limit, and keeps those that wait', async () => {
    const { server, send, heard } = await connect(serve, { ...spec, maxQueue: 2 })
    expect([1, 2, 3].map(number => send(number))).toEqual([true, true, false])
    expect(heard('error')).toEqual([
      { name: 'LimitError', message: expect.stringMatching(/^2 .*"maxQueue"/) },
    ])
    await until(() => server.received.length === 2)
    expect(server.received.map(decode)).toEqual([1, 2])
  })

  it('gives up at the limit of attempts, and says what was not sent', async () => {
    const { server, send, after, heard } = await connect(serve, {
      ...spec,
      reconnect: { limit: 2, delay: 1 },
    })
    server.stop()
    send(1)
    const closes = await after('close', 3)
    expect(closes.map(({ willReconnect, unsent }) => [willReconnect, unsent])).toEqual([
      [true, 1],
      [true, 1],
      [false, 1],
    ])
    expect(send(2)).toBe(false)
    expect(heard('error').at(-1).message).toMatch(/No socket is named "chat"/)
  })

  it('stays closed when the server has finished with it', async () => {
    const { server, after } = await connect(serve, spec)
    await after('open')
    finish(server.peers[0])
    expect(await after('close')).toMatchObject([{ willReconnect: false }])
  })

  it.each([
    ['abort', ({ store }) => store.dispatch(abort('chat'))],
    ['dispose', ({ middleware }) => middleware.dispose()],
    ['a new connection of its name', ({ open }) => open()],
  ])('closes on %s', async (_, end) => {
    const connection = await connect(serve, spec)
    await connection.after('open')
    end(connection)
    await until(() => isGone(connection.server.peers[0]))
    expect(connection.heard('close')).toEqual([
      { code: 1000, reason: 'Closed by the app', willReconnect: false, unsent: 0 },
    ])
  })

  it('tries again after the token could not be had', async () => {
    const token = vi.fn().mockRejectedValueOnce(new Error('offline')).mockReturnValue('late')
    const { server, after, heard } = await connect(serve, { ...spec, token })
    await after('open')
    expect([heard('error')[0].message, tokenOf(server.peers[0])]).toEqual(['offline', 'late'])
  })
})

describe('WebSocket', () => {
  it('reports a malformed message and lives on', async () => {
    const { server, after, heard } = await connect(serveWebSocket)
    await after('open')
    for (const text of ['{oops', '1']) server.peers[0].send(text)
    expect(await after('message')).toEqual([1])
    expect([heard('error'), heard('close')]).toMatchObject([
      [{ name: 'ParseError', data: '{oops' }],
      [],
    ])
  })

  it('carries raw text and bytes, with protocols and a URL that places the token', async () => {
    const server = await serveWebSocket()
    const spec = {
      url: token => `${server.url}/${token}?a=1`,
      query: { b: 0, c: undefined },
      token: state => state,
    }
    const { send, after } = await connect(
      () => server,
      { ...spec, format: 'raw', protocols: 'v2' },
      plainStore,
    )
    send('{plain')
    send(Uint8Array.of(1, 2))
    await until(() => server.received.length === 2)
    expect(server.received).toEqual(['{plain', [1, 2]])
    expect(server.peers[0]).toMatchObject({ path: '/one?a=1&b=0', protocol: 'v2' })
    server.peers[0].send(Buffer.of(3))
    expect(await after('message')).toEqual([Uint8Array.of(3).buffer])
  })

  it('leaves the rest of a URL as it is when it adds the query and the token', async () => {
    const server = await serveWebSocket()
    const url = `${server.url}/a?sig=%7e,+/=&flag&token=old`
    const { after } = await connect(() => server, { url, query: { b: 'x y' }, token: () => 't' })
    await after('open')
    expect(server.peers[0].path).toBe('/a?sig=%7e,+/=&flag&b=x%20y&token=t')
  })

  it('queues a message as it was when it was sent', async () => {
    const { server, send } = await connect(serveWebSocket)
    const data = { count: 1 }
    send(data)
    data.count++
    expect(await until(() => server.received[0])).toBe('{"count":1}')
  })

  it('times attempts out, doubles the waits, and leaves no timer', async () => {
    vi.useFakeTimers({ now: 0 })
    vi.spyOn(Math, 'random').mockReturnValue(1)
    const attempts = []
    const close = vi.fn()
    function Silent() {
      attempts.push(Date.now())
      return { close }
    }
    const store = toolkitStore(
      sockets({ WebSocket: Silent, timeout: 10, reconnect: { delay: 100, maxDelay: 300 } }),
    )
    store.dispatch(openSocket('chat', 'ws://127.0.0.1/'))
    await vi.advanceTimersByTimeAsync(1000)
    expect(attempts).toEqual([0, 110, 320, 630, 940])
    expect(store.actions[0].payload.name).toBe('TimeoutError')
    store.dispatch(abort('chat'))
    expect([vi.getTimerCount(), close.mock.calls.length]).toEqual([0, 5])
  })

  it('gives up on a token that never comes, and asks again', async () => {
    vi.useFakeTimers()
    const token = vi.fn(() => new Promise(() => {}))
    const store = plainStore(sockets({ WebSocket, timeout: 10, reconnect: 1 }))
    store.dispatch(openSocket('chat', { url: 'ws://127.0.0.1/', token }))
    await vi.runAllTimersAsync()
    expect(token).toHaveBeenCalledTimes(2)
    expect(store.actions.map(({ payload }) => payload.name ?? payload.willReconnect)).toEqual([
      'TimeoutError',
      true,
      'TimeoutError',
      false,
    ])
  })

  it("doesn't retry a URL that is none, and names other bad input", async () => {
    const { store, send, after } = await connect(serveWebSocket, { url: 'nowhere' })
    expect(await after('close')).toMatchObject([{ willReconnect: false }])
    store.dispatch(openSocket('chat', (await serveWebSocket()).url))
    expect(() => send(undefined)).toThrow(/"data" must be JSON/)
    expect(() => send(1n)).toThrow(/BigInt/)
    expect(() => store.dispatch(openSocket('chat', {}))).toThrow(
      /"url" must be a string or a function/,
    )
    expect(() => sockets({ reconnect: { delay: -1 } })).toThrow(/"delay" must be/)
    vi.stubGlobal('WebSocket', undefined)
    expect(() => plainStore(sockets()).dispatch(openSocket('chat', '/'))).toThrow(
      /the option "WebSocket"/,
    )
  })
})

describe('Socket.IO', () => {
  it('names events in both directions, and can hear only some', async () => {
    const { server, store, send, after } = await connect(serveSocketIo, {
      io,
      events: ['news'],
      query: { room: 7 },
    })
    send(1, 'vote')
    expect(await until(() => server.received[0])).toEqual(['vote', 1])
    expect(server.peers[0].handshake.query.room).toBe('7')
    for (const event of ['noise', 'news']) server.peers[0].emit(event, event)
    expect(await after('message')).toEqual(['news'])
    expect(store.actions.at(-1).meta.event).toBe('news')
  })

  it('leaves out an undefined query value, and an acknowledgement', async () => {
    const { server, after } = await connect(serveSocketIo, { io, query: { room: undefined } })
    await after('open')
    expect(server.peers[0].handshake.query).not.toHaveProperty('room')
    server.peers[0].emit('hi', () => {})
    expect(await after('message')).toEqual([undefined])
  })

  it('gets in with a new token after the server refused the old', async () => {
    const server = await serveSocketIo()
    server.inner.use((peer, next) =>
      next(peer.handshake.auth.token === 'two' ? undefined : new Error('expired')),
    )
    const { store, after } = await connect(() => server, {
      io,
      token: state => state,
      ioOptions: { auth: { app: 1 } },
    })
    expect((await after('close'))[0].reason).toBe('expired')
    store.dispatch({ type: 'login', payload: 'two' })
    await after('open')
    expect(server.peers[0].handshake.auth).toEqual({ app: 1, token: 'two' })
  })
})
