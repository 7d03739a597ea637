import { abort, askSocket, defineSocket, openSocket, sendToSocket, sockets } from 'redux-oxide'
import { io } from 'socket.io-client'
import { describe, expect, it, vi } from 'vitest'
import { WebSocket } from 'ws'
import { drain } from '../../support/async.js'
import { serveSocketIo, serveWebSocket } from '../../support/sockets.js'
import { toolkitStore, until } from '../../support/store.js'

const users = (state = { user: { token: 'ada' } }, { type, payload }) =>
  type === 'user' ? { user: payload && { token: payload } } : state

function connect(server, spec, options) {
  const live = sockets({ WebSocket, reconnect: { delay: 5, maxDelay: 20 }, ...options })
  const store = toolkitStore(live, users)
  store.dispatch(openSocket('chat', { url: server.url, ...spec }))
  const heard = event =>
    store.actions.filter(({ type }) => type === `chat/${event}`).map(({ payload }) => payload)
  return {
    store,
    heard,
    after: (event, count = 1) => until(() => heard(event).length >= count && heard(event)),
    send: data => store.dispatch(sendToSocket('chat', data)),
    ask: (...input) => store.dispatch(askSocket('chat', ...input)),
    become: payload => store.dispatch({ type: 'user', payload }),
  }
}

describe('heartbeat', () => {
  // Whole seconds, which the few ms that `until` adds to the fake clock don't blur.
  const heartbeat = { every: 100_000, timeout: 50_000 }
  const fakeClock = () =>
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  const pass = seconds => vi.advanceTimersByTimeAsync(seconds * 1000)

  it('speaks while the server answers, and reconnects when it stops', async () => {
    const server = await serveWebSocket()
    fakeClock()
    const options = { heartbeat: { ...heartbeat, message: { op: 'ping' } } }
    const { store, after, heard } = connect(server, {}, options)
    await after('open')
    await pass(100)
    expect(await until(() => server.received[0])).toBe('{"op":"ping"}')
    server.peers[0].send('"pong"')
    await after('message')
    await pass(140)
    expect(heard('close')).toEqual([])
    await pass(10)
    expect(heard('error')).toMatchObject([{ name: 'TimeoutError' }])
    expect(heard('close')).toMatchObject([{ code: null, willReconnect: true }])
    await after('open', 2)
    store.dispatch(abort('chat'))
    await pass(1000)
    expect([heard('error').length, server.peers.length]).toEqual([1, 2])
  })

  it.each([
    ['a WebSocket', serveWebSocket, {}, peer => peer.send('1')],
    ['Socket.IO', serveSocketIo, { io }, peer => peer.emit('news', 1)],
  ])('only listens to %s if it has no message', async (_, serve, spec, speak) => {
    const server = await serve()
    fakeClock()
    const { after, heard } = connect(server, {
      ...spec,
      heartbeat: { every: 10_000, timeout: 5000 },
    })
    await after('open')
    await pass(10)
    speak(server.peers[0])
    await after('message')
    await pass(12)
    expect(heard('close')).toEqual([])
    await pass(3)
    expect([heard('close'), server.received]).toMatchObject([[{ willReconnect: true }], []])
  })

  it('can be switched off for one connection, and is checked', async () => {
    const server = await serveWebSocket()
    fakeClock()
    const { after, heard } = connect(server, { heartbeat: false }, { heartbeat })
    await after('open')
    await pass(1000)
    expect(heard('close')).toEqual([])
    expect(() => sockets({ heartbeat: { every: 0 } })).toThrow(/"every" must be more than 0/)
    expect(() => sockets({ heartbeat: { evry: 1 } })).toThrow(/unknown option "evry"/)
    expect(() => connect(server, { heartbeat: { message: 1n } })).toThrow(/BigInt/)
  })
})

describe('askSocket', () => {
  it.each([{}, { ackTimeout: 60_000 }, { ackTimeout: 60_000, retries: 1 }])(
    'is a lifecycle that waits for the connection: %j',
    async ioOptions => {
      const server = await serveSocketIo()
      const { store, ask } = connect(server, { io, ioOptions })
      const promise = ask(21, 'double')
      const [, number, acknowledge] = await until(() => server.received[0])
      acknowledge(number * 2)
      expect(await promise).toMatchObject({ payload: 42, meta: { arg: 21 } })
      expect(store.types()).toEqual(['chat/double/pending', 'chat/open', 'chat/double/fulfilled'])
    },
  )

  it('never sends what timed out or was aborted while it waited', async () => {
    const server = await serveSocketIo()
    server.stop()
    const { ask, send } = connect(server, { io })
    ask(1, 'a').abort()
    expect((await ask(2, 'a', { timeout: 1 })).error.name).toBe('TimeoutError')
    send(3)
    server.start()
    expect(await until(() => server.received[0])).toEqual(['message', 3])
  })

  it('times out once sent, and ignores a late answer', async () => {
    const server = await serveSocketIo()
    const { store, ask, after } = connect(server, { io })
    await after('open')
    expect((await ask(1, 'a', { timeout: 1 })).error.message).toBe('No acknowledgement after 1 ms')
    ;(await until(() => server.received[0]))[2]('late')
    server.peers[0].send('next')
    await after('message')
    expect(store.types()).not.toContain('chat/a/fulfilled')
  })

  it('fails when the connection breaks, and is aborted when the app closes it', async () => {
    const server = await serveSocketIo()
    const { store, ask, heard } = connect(server, { io })
    const sent = ask(1, 'a')
    await until(() => server.received[0])
    server.stop()
    expect((await sent).error.name).toBe('NetworkError')
    const waiting = ask(2, 'a')
    store.dispatch(abort('chat'))
    expect([(await waiting).meta.aborted, heard('close').at(-1).unsent]).toEqual([true, 1])
  })

  it('names what is wrong', async () => {
    const { store, ask } = connect(await serveSocketIo(), { io, maxQueue: 0 })
    const failures = [
      ask(1),
      ask(1, 'a', { timeout: -1 }),
      ask(1, 'a'),
      store.dispatch(askSocket('other', 1, 'a')),
      connect(await serveWebSocket()).ask(1, 'a'),
    ]
    expect((await Promise.all(failures)).map(last => last.error.message)).toEqual(
      [/"event" must/, /"timeout" must/, /"maxQueue"/, /named "other"/, /Socket\.IO/].map(it =>
        expect.stringMatching(it),
      ),
    )
  })
})

describe.each([
  ['is read at once', state => state.user?.token],
  ['throws with no user', state => state.user.token],
  ['is async', async state => state.user?.token],
])('a token that %s', (_, token) => {
  async function offline() {
    const server = await serveWebSocket()
    server.stop()
    const app = connect(server, { token })
    async function delivered() {
      await app.after('close')
      server.start()
      app.send('last')
      await until(() => server.received.includes('"last"'))
      return server.received.slice(0, -1).map(JSON.parse)
    }
    return { ...app, delivered }
  }

  it('takes the waiting messages with it, and not those of the next user', async () => {
    const { send, become, heard, delivered } = await offline()
    for (const data of [1, 2]) send(data)
    become(null)
    become('bob')
    send(3)
    expect([await delivered(), heard('dropped')]).toEqual([[3], [{ count: 2 }]])
  })

  it('does so when a subscriber logs the next user in', async () => {
    const { store, send, become, delivered } = await offline()
    send(1)
    store.subscribe(() => store.getState().user || become('bob'))
    become(null)
    expect(await delivered()).toEqual([])
  })

  it('keeps them when it is refreshed, or when it first comes', async () => {
    const { send, become, heard, delivered } = await offline()
    become(null)
    send(1)
    become('ada')
    send(2)
    become('ada again')
    expect([await delivered(), heard('dropped')]).toEqual([[1, 2], []])
  })
})

it('a token that takes time is asked only before each attempt, which drops if it has gone', async () => {
  const server = await serveSocketIo()
  server.stop()
  const token = vi.fn(state => drain().then(() => state.user?.token))
  const { ask, become, after } = connect(server, { io, token })
  await after('close')
  token.mockClear()
  const asked = ask(1, 'a')
  for (const name of ['b', 'c', null]) become(name)
  expect(token).not.toHaveBeenCalled()
  expect([(await asked).meta.aborted, await after('dropped')]).toEqual([true, [{ count: 1 }]])
})

it('defineSocket gives creators and matchers', async () => {
  const server = await serveSocketIo()
  const chat = defineSocket('chat', room => ({ io, url: server.url, query: { room } }))
  const join = chat.question('join')
  const store = toolkitStore(sockets())
  store.dispatch(chat('lobby'))
  store.dispatch(chat.send('hi', 'say'))
  const joined = store.dispatch(join('ada'))
  ;(await until(() => server.received[1]))[2](true)
  expect(join.fulfilled.match(await joined)).toBe(true)
  expect([server.peers[0].handshake.query.room, server.received[0]]).toEqual([
    'lobby',
    ['say', 'hi'],
  ])
  server.peers[0].emit('news', 7)
  const message = await until(() => store.actions.find(chat.message.match))
  expect(message).toMatchObject({ payload: 7, meta: { arg: 'lobby', event: 'news' } })
  store.dispatch(abort(chat))
  expect(store.types()).toEqual(expect.arrayContaining([chat.open.type, chat.close.type]))
})
