import type { Command } from '../command.js'
import type { CommonOptions, LifecyclePromise, PlainError } from '../types.js'

export interface ReconnectOptions {
  /** Attempts in a row before giving up. @default Infinity */
  limit?: number
  /** The first wait in ms. It doubles each time, and jitter takes off up to half. @default 500 */
  delay?: number
  /** The longest wait in ms that doubling reaches. @default 30000 */
  maxDelay?: number
}

export interface HeartbeatOptions {
  /** The ms between two beats. @default 30000 */
  every?: number
  /** The ms after a beat within which the server must send something. @default 10000 */
  timeout?: number
  /** What to send at each beat. By default nothing is, and the server must speak by itself. */
  message?: unknown
}

interface ConnectionOptions {
  /** A number is `limit`. @default {} */
  reconnect?: false | number | ReconnectOptions
  /** The ms that one attempt may take to open. @default 20000 */
  timeout?: number
  /** How many messages may wait while the socket is not open. @default 1000 */
  maxQueue?: number
  /** Finds a connection that has gone silent, and reconnects. @default false */
  heartbeat?: false | HeartbeatOptions
}

export interface SocketsOptions extends CommonOptions, ConnectionOptions {
  /** The class to connect with, such as that of `ws`. @default the global WebSocket */
  WebSocket?: new (url: string, protocols?: string | string[]) => unknown
}

type Token = string | null | undefined

export interface SocketSpec<State = unknown> extends ConnectionOptions {
  /** Where to connect. A function is called for each attempt, and places a WebSocket's token itself. */
  url: string | ((token: Token) => string)
  /** Added to the URL. None by default. */
  query?: Record<string, string | number | boolean | null | undefined>
  /** Read before each attempt, and sent as `?token=`, or as Socket.IO's `auth.token`. None by default. */
  token?: (state: State) => Token | PromiseLike<Token>
  /** A WebSocket's subprotocols. None by default. */
  protocols?: string | readonly string[]
  /** Whether a WebSocket's text is JSON, or is left as it is. @default 'json' */
  format?: 'json' | 'raw'
  /** The `io` of socket.io-client, to connect with Socket.IO. @default a WebSocket */
  io?: (url: string, options: never) => unknown
  /** Further options for `io`. None by default. */
  ioOptions?: object
  /** The Socket.IO events to dispatch. @default all that the server sends */
  events?: readonly string[]
  /** The `meta.arg` of each action. @default undefined */
  arg?: unknown
}

export interface OpenSocketAction extends Command<undefined> {
  type: 'oxide/openSocket'
  payload: string
  meta: { arg: SocketSpec<never> }
}

export interface SendToSocketAction extends Command<boolean> {
  type: 'oxide/sendToSocket'
  payload: string
  meta: { arg: { data: unknown; event?: string } }
}

export interface AskSpec {
  /** The ms to wait for the acknowledgement, time in the queue included. @default 30000 */
  timeout?: number
}

export interface AskSocketAction<Answer = unknown, Data = unknown> extends Command<
  LifecyclePromise<Answer, Data>
> {
  type: 'oxide/askSocket'
  payload: string
  meta: { arg: AskSpec & { data: Data; event: string } }
}

/** An action that a connection dispatches. */
export type SocketEvent<Payload, Arg = unknown, More = unknown> = {
  type: string
  payload: Payload
  meta: { requestId: string; arg: Arg } & More
}

/** The payload of `<name>/error`. A `ParseError` has the text as `data`. */
export type SocketError = PlainError & { data?: string }

/** The payload of `<name>/close`. */
export interface SocketClosure {
  /** A WebSocket's close code; `null` if there was none. */
  code: number | null
  reason: string
  willReconnect: boolean
  /** The messages in the queue. Unless it will reconnect, they are not sent. */
  unsent: number
}

export interface SocketDispatch {
  (action: OpenSocketAction): undefined
  /** Returns whether the message was sent or queued. */
  (action: SendToSocketAction): boolean
  <Answer, Data>(action: AskSocketAction<Answer, Data>): LifecyclePromise<Answer, Data>
}
