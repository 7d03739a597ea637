import { once } from 'node:events'
import { createServer } from 'node:http'
import { askSocket, openSocket, sendToSocket, sockets } from 'redux-oxide'
import { Server as Server4 } from 'socket.io'
import { io as io4 } from 'socket.io-client'
import io2 from 'socket.io-client2'
import { io as io3 } from 'socket.io-client3'
import Server2 from 'socket.io2'
import { Server as Server3 } from 'socket.io3'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { toolkitStore, until } from '../../support/store.js'

describe.each([
  [2, Server2, io2],
  [3, Server3, io3],
  [4, Server4, io4],
])('Socket.IO %i', (_, Server, io) => {
  async function dial(path, spec) {
    const [listener, handshakes, said] = [createServer(), [], []]
    const server = new Server(listener)
    server.on('connection', peer => {
      handshakes.push(peer.handshake)
      peer.on('say', text => said.push(text))
      peer.on('double', (number, acknowledge) => acknowledge(number * 2))
    })
    server.of('/private').use((peer, next) => next(new Error('denied')))
    await once(listener.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const store = toolkitStore(sockets({ reconnect: { delay: 5 } }))
    const url = `http://127.0.0.1:${listener.address().port}${path}`
    store.dispatch(openSocket('chat', { io, url, events: ['news'], ...spec }))
    return { store, handshakes, said, first: await until(() => store.actions[0]) }
  }

  it('sends the token', async () => {
    const [{ auth, query }] = (await dial('', { token: () => 'a&b' })).handshakes
    expect(auth?.token ?? query.token).toBe('a&b')
  })

  it('gives an acknowledgement', async () => {
    const { store } = await dial('')
    expect(await store.dispatch(askSocket('chat', 21, 'double')).unwrap()).toBe(42)
  })

  it('sends the queries of the URL, the spec and ioOptions', async () => {
    const spec = { query: { lang: 'en' }, ioOptions: { query: 'v=2' } }
    const [{ query }] = (await dial('?room=1', spec)).handshakes
    expect(query).toMatchObject({ room: '1', lang: 'en', v: '2' })
  })

  it("tells why the server's middleware refused", async () => {
    const { first } = await dial('/private')
    expect(first).toMatchObject({ type: 'chat/close', payload: { reason: 'denied' } })
  })

  it('sends a message that is dispatched just after a sleep on a new connection', async () => {
    const { store, handshakes, said } = await dial('')
    const { now } = Date
    vi.spyOn(Date, 'now').mockImplementation(() => now() + 600_000)
    expect(store.dispatch(sendToSocket('chat', 'first', 'say'))).toBe(true)
    store.dispatch(sendToSocket('chat', 'second', 'say'))
    await until(() => said.length === 2)
    expect([said, handshakes.length]).toEqual([['first', 'second'], 2])
  })
})
