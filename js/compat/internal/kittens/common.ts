// What the six kittens share: their options, their commands, and the shape of what they emit.

import type { MiddlewareAPI } from 'redux'
import { isAction, type Next } from '../../../middleware.js'

export interface KittenOptions {
  /** Logs each emitted action to the console. @default false */
  enableLog?: boolean
  /** @default the state's `session.token` */
  getToken?: () => string | null | undefined
  /** Options for socket.io-client. @default {} */
  socketOptions?: object
}

export interface KittenAction<Payload = unknown> {
  type: string
  payload: Payload
  meta?: { disableLog?: boolean; enableProgressLog?: boolean; [more: string]: unknown }
}

/** What a kitten emitted has a `sequence`, and is never a command: its payload may be a server's. */
export function isFresh(action: unknown): action is KittenAction {
  return isAction(action) && (action as KittenAction).meta?.sequence === undefined
}

export function isCommand<Payload>(action: unknown, use: string): action is KittenAction<Payload> {
  return isFresh(action) && (action.payload as { use?: unknown } | null | undefined)?.use === use
}

export type Emit = (sequence: string, changes?: { payload?: unknown; meta?: object }) => unknown

/** Sends copies of `action` to `next`, each with its `meta.sequence`. */
export function emitter(
  label: string,
  options: KittenOptions,
  action: KittenAction,
  next: Next,
): Emit {
  return (sequence, changes) => {
    const emitted = { ...action, ...changes, meta: { ...action.meta, ...changes?.meta, sequence } }
    const isWanted = sequence !== 'progress' || action.meta?.enableProgressLog
    if (options.enableLog && isWanted && !action.meta?.disableLog) {
      console.log('[%s] %s %s', label, action.type, sequence, emitted.payload)
    }
    return next(emitted)
  }
}

export function tokenOf(options: KittenOptions, store: MiddlewareAPI): string | null | undefined {
  if (options.getToken) return options.getToken()
  const state = store.getState() as
    { session?: { token?: string }; getIn?: (path: string[]) => string | undefined } | undefined
  return state?.session?.token ?? state?.getIn?.(['session', 'token'])
}
