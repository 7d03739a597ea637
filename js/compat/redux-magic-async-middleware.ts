// require() gives the default export.

import type { Middleware } from 'redux'
import { isAction } from '../middleware.js'
import eventual from './eventual-values.js'
import { effectsEngine, isThenable } from './internal/engines.js'

interface MagicAction {
  type: string
  payload?: Record<string, unknown> | null
  path?: unknown
  overrideStatus?: unknown
  meta?: unknown
}

export const version = '0.1.0'

const isPromised = ([, value]: [string, unknown]): boolean =>
  typeof value === 'object' && isThenable(value)

const keepIfReady = (value: unknown): unknown => (eventual.isReady(value) ? value : eventual())

const magicAsyncMiddleware: Middleware = store => {
  const engine = effectsEngine()
  return next => action => {
    if (!isAction(action)) return next(action)
    const { type, payload, path, overrideStatus, meta } = action as MagicAction
    const isCandidate =
      typeof payload === 'object' &&
      payload &&
      payload.promise === undefined &&
      payload.length === undefined
    const entries = isCandidate ? Object.entries(payload) : []
    const promised = entries.filter(isPromised)
    if (promised.length === 0) return next(action)

    const kept = meta === undefined ? {} : { meta }
    for (const [key, promise] of promised) {
      void engine.follow(promise, (isFulfilled, value) =>
        store.dispatch({
          type: `${type}_${isFulfilled ? 'SUCCESS' : 'ERROR'}`,
          payload: { [key]: isFulfilled ? (value ?? null) : eventual.reject(value) },
          ...(path === undefined || path === null ? {} : { path }),
          ...kept,
        }),
      )
    }
    const placeholders = promised.map(([key]) => [key, overrideStatus ? eventual() : keepIfReady])
    const ordinary = entries.filter(entry => !isPromised(entry))
    next({
      type,
      path,
      payload: Object.fromEntries([...ordinary, ...placeholders]) as object,
      ...kept,
    })
    return undefined
  }
}

const withVersion: Middleware & { version: string } = Object.assign(magicAsyncMiddleware, {
  version,
})

export default withVersion
