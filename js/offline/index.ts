import type { Reducer } from 'redux'
import createOffline from '../generated/entries/offline.js'
import { sendOf } from '../http/client.js'
import createTempId from '../generated/entries/temp_id.js'
import { bind, typeOf, type BoundEngine, type Handler } from '../middleware.js'
import { enrol, notePassing } from '../mistakes.js'
import { follow } from '../observe.js'
import type { OfflineMiddleware, OfflineOptions, OfflineState } from './types.js'

export type * from './types.js'

type Controls = Pick<OfflineMiddleware, 'retry' | 'discard' | 'clear' | 'check'>
type MaybeDurable = { meta?: { arg?: { durable?: unknown } } }

/**
 * An id for something that the server has yet to create. Give it to the creation as
 * `durable: {creates}`, and later durable requests are sent with the real id in its place.
 */
export function tempId(): string {
  return createTempId() as string
}

/** The middleware that knows whether servers answer, and keeps durable requests until they do. */
export function offline<State = unknown>(options: OfflineOptions<State>): OfflineMiddleware {
  const engine = createOffline(options, sendOf(options?.http)) as BoundEngine &
    Controls & { ns: string }
  const { ns, retry, discard, clear, check, dispose } = engine

  const handler: Handler = store => {
    // `createDynamicMiddleware` calls `next => …` again for every action, so that keeps no state.
    const link = follow(engine)(store)
    return next => {
      const take = link(next)
      return action => {
        if (typeOf(action) !== 'oxide/request') return take(action)
        if (!(action as MaybeDurable).meta?.arg?.durable) return next(action)
        notePassing('offline', action, store)
        return take(action)
      }
    }
  }

  const servers = Object.fromEntries(Object.keys(options.servers ?? {}).map(name => [name, true]))
  const initial: OfflineState = { online: true, servers, queued: [], failed: [] }
  const reducer: Reducer<OfflineState> = (state = initial, action) =>
    action.type === 'oxide/offline' && (action.meta as { ns?: string } | undefined)?.ns === ns
      ? (action.payload as OfflineState)
      : state

  const controls = { reducer, retry, discard, clear, check, dispose }
  return Object.assign(
    enrol('offline', engine, options, bind('offline', engine, handler)),
    controls,
  )
}
