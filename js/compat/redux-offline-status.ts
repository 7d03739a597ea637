import type { Middleware, MiddlewareAPI, Reducer } from 'redux'
import createPoller from '../generated/entries/connection_poller.js'
import createHttp from '../generated/entries/http.js'
import type { HttpEngine } from '../http/client.js'
import { typeOf } from '../middleware.js'
import { OFFLINE, ONLINE } from './redux-offline-status/actions.js'

export { isOffline } from './redux-offline-status/getters.js'
export { OFFLINE, ONLINE }

export interface OfflineStatusConfig {
  /** Resolves with whether there is a connection. @default whether the page's server answers */
  connectionFn?: () => unknown
  /** The ms between checks while offline. @default 30000 */
  intervalLength?: number
  /** @default 'ONLINE' */
  ONLINE_ACTION_NAME?: string
  /** @default 'OFFLINE' */
  OFFLINE_ACTION_NAME?: string
}

interface Poller {
  start: (onPass: () => void) => void
  stop: () => void
}

export function offlineReducerCreator(
  onlineType = ONLINE,
  offlineType = OFFLINE,
): Reducer<boolean> {
  return (state = false, { type }) => (type === onlineType ? false : type === offlineType || state)
}

export const offline: Reducer<boolean> = /* @__PURE__ */ offlineReducerCreator()

function ownServerCheck(store: MiddlewareAPI): () => unknown {
  const { send } = createHttp({ retry: false }) as HttpEngine
  return () => send({ url: '/', method: 'HEAD', init: { cache: 'no-store' }, unread: true }, store)
}

export function offlineStatus(config: OfflineStatusConfig = {}): Middleware {
  const { intervalLength = 30_000, ONLINE_ACTION_NAME = ONLINE } = config
  const { connectionFn, OFFLINE_ACTION_NAME = OFFLINE } = config
  if (!(intervalLength >= 0)) {
    throw new TypeError('offlineStatus: "intervalLength" must be a number of milliseconds')
  }
  return store => {
    const check = connectionFn ?? ownServerCheck(store)
    const poller = createPoller(intervalLength, check) as Poller
    return next => action => {
      const result = next(action)
      const type = typeOf(action)
      if (type === ONLINE_ACTION_NAME) poller.stop()
      if (type === OFFLINE_ACTION_NAME)
        poller.start(() => store.dispatch({ type: ONLINE_ACTION_NAME }))
      return result
    }
  }
}
