import type { Middleware, MiddlewareAPI } from 'redux'
import connectTo from 'socket.io-client'
import createSockets from '../../../generated/entries/sockets.js'
import { abort } from '../../../lifecycle.js'
import type { Engine } from '../../../middleware.js'
import { inbox } from '../../../observe.js'
import { openSocket, sendToSocket } from '../../../sockets/index.js'
import { emitter, isCommand, tokenOf, type KittenOptions } from './common.js'

interface SocketCommand {
  method?: string
  name?: string
  url?: string
  query?: object
  listeners?: readonly string[]
  target?: string
  data?: unknown
}

/** The options of socket.io-client that the engine's own reconnecting takes over. */
interface Reconnection {
  reconnection?: boolean
  reconnectionAttempts?: number
  reconnectionDelay?: number
  reconnectionDelayMax?: number
}

/** An action of the engine. Its `arg` is the function that translates it. */
interface SocketEvent {
  type: string
  payload: unknown
  meta: { event?: string; arg?: (event: SocketEvent) => void }
}

/** For `{use: 'socketIo', method}`, where the method is `connect`, `emit` or `disconnect`. */
export function socketIoKitten(options: KittenOptions = {}): Middleware {
  const socketOptions: Reconnection = options.socketOptions ?? {}
  const reconnect = socketOptions.reconnection !== false && {
    limit: socketOptions.reconnectionAttempts,
    delay: socketOptions.reconnectionDelay ?? 1000,
    maxDelay: socketOptions.reconnectionDelayMax ?? 5000,
  }
  const engine = createSockets({ reconnect }) as Engine

  return store => next => {
    const dispatch = (event: SocketEvent): void => event.meta.arg?.(event)
    const send = inbox(engine, { getState: store.getState, dispatch } as MiddlewareAPI)
    return action => {
      if (!isCommand<SocketCommand>(action, 'socketIo')) return next(action)
      const {
        method,
        name = 'default_socket',
        url,
        query,
        listeners = [],
        target,
        data,
      } = action.payload
      const emit = emitter('socketIo', options, action, next)
      if (method === 'connect') {
        const io = (_: string, { auth }: { auth: { token?: string } }): unknown =>
          connectTo(url, {
            query: { ...query, ...auth },
            ...socketOptions,
            reconnection: false,
            forceNew: true,
          })
        const arg = ({ type, payload, meta }: SocketEvent): void => {
          if (meta.event !== undefined) emit(meta.event, { payload })
          else if (type === `${name}/error`) console.error(`Socket ${name}:`, payload)
        }
        const token = (): string | undefined => tokenOf(options, store) || undefined
        send(openSocket(name, { url: url ?? '', io, token, events: listeners, arg }))
        emit('connectRequest')
      } else if (method === 'emit') {
        if (send(sendToSocket(name, data, target))) emit(`emit_${target}`, { payload: data })
      } else if (method === 'disconnect') {
        send(abort(name))
        emit('disconnect', { payload: data })
      }
      return undefined
    }
  }
}
