import { describe, expect, it, onTestFinished } from 'vitest'
import { socketIoKitten } from 'redux-oxide/compat/redux-kittens'
import { serveSocketIo } from '../../support/sockets.js'
import { require } from '../../support/require.js'
import { plainStore, redux4Store, until } from '../../support/store.js'

const original = require('redux-kittens/dist/socketIoKitten.js')

const command = (method, more) => ({
  type: 'S',
  payload: { use: 'socketIo', method, name: 'chat', ...more },
})
const story = store => store.actions.map(({ meta }) => meta.sequence).join(' ')

async function connect(store, more) {
  const server = await serveSocketIo()
  store.dispatch(command('connect', { url: server.url, ...more }))
  onTestFinished(() => void store.dispatch(command('disconnect')))
  return server
}

describe.each([
  ['the original', original.default ?? original, plainStore],
  ['the drop-in on Redux 4', socketIoKitten, redux4Store],
  ['the drop-in on Redux 5', socketIoKitten, plainStore],
])('%s', (_, kitten, makeStore) => {
  it('connects with the token, hears its listeners, emits and disconnects', async () => {
    const server = await serveSocketIo()
    const store = makeStore(kitten({ socketOptions: { transports: ['websocket'] } }), () => ({
      session: { token: 't' },
    }))
    store.dispatch(command('emit', { target: 'early' }))
    store.dispatch(
      command('connect', {
        url: server.url,
        query: { id: 2 },
        listeners: ['connect', 'disconnect', 'news'],
      }),
    )
    await until(() => story(store).endsWith('connect'))
    expect(server.peers[0].handshake.query).toMatchObject({ id: '2', token: 't' })
    server.peers[0].emit('noise')
    server.peers[0].emit('news', { n: 1 })
    await until(() => story(store).endsWith('news'))
    store.dispatch(command('emit', { target: 'vote', data: 5 }))
    expect(await until(() => server.received[0])).toEqual(['vote', 5])
    store.dispatch(command('disconnect', { data: 'bye' }))
    await until(() => server.peers[0].disconnected)
    expect(story(store)).toBe('connectRequest connect news emit_vote disconnect')
    expect(store.actions.slice(2).map(action => action.payload)).toEqual([{ n: 1 }, 5, 'bye'])
  })
})

describe('unlike the original', () => {
  it('reconnects with the current token', async () => {
    let token = 'one'
    const store = plainStore(
      socketIoKitten({
        getToken: () => token,
        socketOptions: { reconnectionDelay: 5, reconnectionDelayMax: 20 },
      }),
    )
    const server = await connect(store, { listeners: ['connect', 'disconnect'] })
    await until(() => story(store).endsWith(' connect'))
    token = 'two'
    server.stop()
    await until(() => story(store).endsWith('disconnect'))
    store.dispatch(command('emit', { target: 'late', data: 1 }))
    server.start()
    expect(await until(() => server.received[0])).toEqual(['late', 1])
    expect(server.peers.map(peer => peer.handshake.query.token)).toEqual(['one', 'two'])
  })

  it("needs no listeners, and disconnects a socket that it doesn't know", async () => {
    const store = plainStore(socketIoKitten())
    store.dispatch(command('disconnect'))
    const server = await connect(store)
    await until(() => server.peers[0])
    expect(story(store)).toBe('disconnect connectRequest')
  })
})
