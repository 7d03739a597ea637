import { once } from 'node:events'
import { createServer } from 'node:http'
import { Server } from 'socket.io'
import { onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'

/**
 * After `stop()` it keeps its port, and drops its connections and each new one as it comes. After
 * `shutDown()` nothing listens there.
 */
async function restartable(attach, port = 0) {
  const server = createServer()
  const connections = new Set()
  const state = { peers: [], received: [], refused: 0 }
  let isStopped = false
  server.on('connection', connection => {
    if (isStopped) {
      state.refused++
      return connection.destroy()
    }
    connections.add(connection.on('close', () => connections.delete(connection)))
  })
  const inner = attach(server, state)
  await once(server.listen(port, '127.0.0.1'), 'listening')
  const stop = () => {
    isStopped = true
    for (const connection of connections) connection.destroy()
  }
  const shutDown = () => {
    stop()
    inner.close()
    server.close()
  }
  onTestFinished(shutDown)
  const start = () => void (isStopped = false)
  return Object.assign(state, {
    url: `http://127.0.0.1:${server.address().port}`,
    inner,
    stop,
    start,
    shutDown,
    port: server.address().port,
  })
}

/** A `ws` server. Each of `peers` has the `path` that it asked for; `received` has text or bytes. */
export function serveWebSocket(port) {
  return restartable(
    (server, { peers, received }) =>
      new WebSocketServer({ server }).on('connection', (peer, request) => {
        peers.push(Object.assign(peer, { path: request.url }))
        peer.on('message', (data, isBinary) => received.push(isBinary ? [...data] : String(data)))
        peer.on('error', () => peer.terminate())
      }),
    port,
  )
}

/** A Socket.IO server. `received` has `[event, data]`. */
export function serveSocketIo(port) {
  return restartable((server, { peers, received }) => {
    const inner = new Server(server, { allowEIO3: true })
    inner.on('connection', peer => peers.push(peer.onAny((...message) => received.push(message))))
    return inner
  }, port)
}
