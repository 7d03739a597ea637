import type { Middleware } from 'redux'
import createSockets from '../generated/entries/sockets.js'
import { connect, type Engine } from '../middleware.js'
import type { Disposable } from '../types.js'
import type {
  OpenSocketAction,
  SendToSocketAction,
  SocketDispatch,
  SocketSpec,
  SocketsOptions,
} from './types.js'

export type * from './types.js'

export type SocketsMiddleware = Middleware<SocketDispatch> & Disposable

/** The middleware that keeps WebSocket and Socket.IO connections. `abort` closes one. */
export function sockets(options?: SocketsOptions): SocketsMiddleware {
  const engine = createSockets(options) as Engine
  return Object.assign(connect(engine), { dispose: engine.dispose })
}

/** An action that connects, in place of any connection with this name. A string is `url`. */
export function openSocket<State = unknown>(
  name: string,
  spec: string | SocketSpec<State>,
): OpenSocketAction {
  const arg: SocketSpec<never> = typeof spec === 'string' ? { url: spec } : spec
  return { type: 'oxide/openSocket', payload: name, meta: { arg } } as OpenSocketAction
}

/** An action that sends `data` now or once connected. `event` is for Socket.IO: `'message'` by default. */
export function sendToSocket(name: string, data: unknown, event?: string): SendToSocketAction {
  return {
    type: 'oxide/sendToSocket',
    payload: name,
    meta: { arg: { data, event } },
  } as SendToSocketAction
}
