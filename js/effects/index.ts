import type { Middleware } from 'redux'
import { connect, type Handler } from '../middleware.js'
import { enrol } from '../mistakes.js'
import { divert, inbox, passStep, statusOf } from '../observe.js'
import type { Disposable } from '../types.js'
import { effectsEngine, isPlainObject, isThenable } from './engine.js'
import type { EffectsDispatch, EffectsOptions, ServiceClass, StreamSpec } from './types.js'

export * from './actions.js'
export type * from './types.js'

export type EffectsMiddleware<State = unknown> = Middleware<EffectsDispatch> &
  Disposable & {
    /** Returns a function that removes the stream and ends its subscriptions. */
    addStream: <Services = Record<string, unknown>>(
      name: string,
      spec: StreamSpec<State, Services>,
    ) => () => void
    /** Adds or replaces a service, under a name or a class. */
    provide: (key: string | ServiceClass, service: unknown, container?: string) => void
  }

function holdsPromise(action: unknown): boolean {
  try {
    const payload = (action as { payload?: unknown } | null | undefined)?.payload
    if (typeof payload !== 'object') return false
    if (isThenable(payload)) return true
    if (isPlainObject(payload)) for (const key in payload) if (isThenable(payload[key])) return true
  } catch {
    // A payload that can't be read, such as a revoked draft, is no promise.
  }
  return false
}

/** The middleware for promises, tasks, combined actions, streams, and waiting for an action. */
export function effects<State = unknown>(
  options?: EffectsOptions<State>,
): EffectsMiddleware<State> {
  const engine = effectsEngine(options)
  const handler: Handler = store => next => {
    const pass = connect(engine)(store)(next)
    const start = connect(divert(engine, 'oxide/promise'))(store)(next)
    const note = inbox(divert(engine, 'oxide/step'), store)
    return action => {
      if (statusOf(action)) return passStep(action, note, pass)
      return holdsPromise(action) ? start(action) : pass(action)
    }
  }
  const addStream = (name: string, spec: object): (() => void) => engine.addStream(name, spec)
  return Object.assign(enrol('effects', engine, options, handler), {
    addStream,
    provide: engine.provide,
    dispose: engine.dispose,
  })
}
