import { command } from '../command.js'
import { step, steps, type Step, type Steps } from '../lifecycle.js'
import type {
  AskSocketAction,
  AskSpec,
  OpenSocketAction,
  SendToSocketAction,
  SocketClosure,
  SocketError,
  SocketEvent,
  SocketSpec,
} from './types.js'

const specOf = (spec: string | SocketSpec<never>): SocketSpec<never> =>
  typeof spec === 'string' ? { url: spec } : spec

/** An action that connects, in place of any connection with this name. A string is `url`. */
export function openSocket<State = unknown>(
  name: string,
  spec: string | SocketSpec<State>,
): OpenSocketAction {
  return command({
    type: 'oxide/openSocket',
    payload: name,
    meta: { arg: specOf(spec) },
  })
}

/** An action that sends `data` now or once connected. `event` is for Socket.IO: `'message'` by default. */
export function sendToSocket(name: string, data: unknown, event?: string): SendToSocketAction {
  return command({
    type: 'oxide/sendToSocket',
    payload: name,
    meta: { arg: { data, event } },
  })
}

/**
 * An action that emits a Socket.IO event and waits for its acknowledgement. The lifecycle is
 * `<name>/<event>/pending` and so on.
 */
export function askSocket<Answer = unknown, Data = unknown>(
  name: string,
  data: Data,
  event: string,
  spec?: AskSpec,
): AskSocketAction<Answer, Data> {
  const arg = { ...spec, data, event }
  return command({ type: 'oxide/askSocket', payload: name, meta: { arg } })
}

export interface SocketQuestion<Answer, Data> extends Steps<Answer, Data> {
  (data: Data): AskSocketAction<Answer, Data>
  /** `<name>/<event>`, as `abort` and `loading` know it. */
  typePrefix: string
}

export interface SocketCreator<Incoming, Outgoing, Arg> {
  /** Connects. */
  (arg: Arg): OpenSocketAction
  send: (data: Outgoing, event?: string) => SendToSocketAction
  /** Declares a Socket.IO event that the server acknowledges. */
  question: <Answer = unknown, Data = void>(
    event: string,
    spec?: AskSpec,
  ) => SocketQuestion<Answer, Data>
  open: Step<SocketEvent<undefined, Arg>>
  message: Step<SocketEvent<Incoming, Arg, { event?: string }>>
  close: Step<SocketEvent<SocketClosure, Arg>>
  error: Step<SocketEvent<SocketError, Arg | undefined>>
  dropped: Step<SocketEvent<{ count: number }, Arg>>
  /** The name, as `abort` knows it. */
  typePrefix: string
}

/** Declares a connection once: an action creator that opens it, with its actions as properties. */
export function defineSocket<Incoming = unknown, Outgoing = unknown, Arg = void, State = unknown>(
  name: string,
  spec: string | SocketSpec<State> | ((arg: Arg) => string | SocketSpec<State>),
): SocketCreator<Incoming, Outgoing, Arg> {
  type Members = Omit<SocketCreator<Incoming, Outgoing, Arg>, never>
  const members: Members = {
    send: (data, event) => sendToSocket(name, data, event),
    question<Answer, Data>(event: string, spec?: AskSpec) {
      const typePrefix = `${name}/${event}`
      const ask = (data: Data) => askSocket<Answer, Data>(name, data, event, spec)
      return Object.assign(ask, steps<Answer, Data, unknown>(typePrefix), { typePrefix })
    },
    open: step(`${name}/open`),
    message: step(`${name}/message`),
    close: step(`${name}/close`),
    error: step(`${name}/error`),
    dropped: step(`${name}/dropped`),
    typePrefix: name,
  }
  const create = (arg: Arg): OpenSocketAction =>
    openSocket(name, { arg, ...specOf(typeof spec === 'function' ? spec(arg) : spec) })
  return Object.assign(create, members)
}
