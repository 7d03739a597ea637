import type { Middleware } from 'redux'
import createSockets from '../generated/entries/sockets.js'
import type { Engine } from '../middleware.js'
import { enrol } from '../mistakes.js'
import { follow } from '../observe.js'
import type { Disposable } from '../types.js'
import type { SocketDispatch, SocketsOptions } from './types.js'

export * from './actions.js'
export type * from './types.js'

export type SocketsMiddleware = Middleware<SocketDispatch> & Disposable

/** The middleware that keeps WebSocket and Socket.IO connections. `abort` closes one. */
export function sockets(options?: SocketsOptions): SocketsMiddleware {
  const engine = createSockets(options) as Engine
  return Object.assign(enrol('sockets', engine, options, follow(engine), true), {
    dispose: engine.dispose,
  })
}
