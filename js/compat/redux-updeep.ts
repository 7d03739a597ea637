// require() gives the default export.

import type { Reducer } from 'redux'
import { isPlainObject } from '../effects/engine.js'

export interface UpdeepAction {
  type: string
  payload?: unknown
  /** Where to merge: keys, or a string of them with dots between. @default the root */
  path?: string | readonly (string | number)[] | null
}

export const version = { default: '0.1.1' }

/** Functions update, plain objects merge, and anything else replaces. What is equal stays identical. */
function merge(update: unknown, current: unknown): unknown {
  if (typeof update === 'function') return update(current)
  if (!isPlainObject(update)) return update
  const base = (current ?? {}) as Record<string, unknown>
  const changes = Object.entries(update)
    .map(([key, inner]) => [key, merge(inner, base[key])] as const)
    .filter(([key, value]) => value !== base[key])
  if (changes.length === 0) return base
  const merged = Array.isArray(base) ? [...base] : { ...base }
  // Defined rather than assigned, so that a key `__proto__` stays a key.
  return Object.defineProperties(
    merged,
    Object.getOwnPropertyDescriptors(Object.fromEntries(changes)),
  )
}

function createReducer<State>(
  namespace: string,
  initialState: State,
  handlers: Record<string, (state: State, action: never) => State> = {},
): Reducer<State, UpdeepAction> {
  return (state = initialState, action) => {
    const { type, payload, path } = action
    const handler = Object.hasOwn(handlers, type) && handlers[type]
    if (handler) return handler(state, action as never)
    if (typeof type !== 'string' || !type.startsWith(`${namespace}/`)) return state
    const keys = typeof path === 'string' ? path.split('.').filter(Boolean) : (path ?? [])
    return merge(
      keys.reduceRight<unknown>((inner, key) => ({ [key]: inner }), payload),
      state,
    ) as State
  }
}

export default Object.assign(createReducer, { version })
