import type { Middleware } from 'redux'
import type { StorageChoice } from '../../../session/types.js'
import { storage } from '../storage.js'
import { emitter, isCommand, type KittenOptions } from './common.js'

export interface StorageKittenOptions extends KittenOptions {
  /** Such as AsyncStorage, whose values come back parsed as JSON. @default 'local' */
  storage?: StorageChoice
}

function keysIn(data: unknown): string[] {
  if (typeof data === 'string') return [data]
  return Array.isArray(data)
    ? data.map(String)
    : Object.keys(typeof data === 'object' ? (data ?? {}) : {})
}

function parsed(text: unknown): unknown {
  try {
    return JSON.parse(text as string)
  } catch {
    return text
  }
}

export function storageKitten(options: StorageKittenOptions = {}): Middleware {
  const { get, set } = storage('storageKitten', options.storage)
  const methods: Record<string, (key: string, data: Record<string, unknown>) => Promise<unknown>> =
    {
      async get(key) {
        const text = (await get(key)) ?? null
        return typeof options.storage === 'object' ? parsed(text) : text
      },
      async set(key, data) {
        const value = data[key] ?? null
        await set(key, typeof value === 'string' ? value : JSON.stringify(value))
        return value
      },
      remove: async key => (await set(key, undefined), null),
    }

  return () => next => action => {
    if (!isCommand<{ method?: string; data?: unknown }>(action, 'storage')) return next(action)
    const { method = 'get', data } = action.payload
    const name = String(method).toLowerCase()
    const perform = Object.hasOwn(methods, name) && methods[name]
    if (!perform) return undefined
    const emit = emitter('storage', options, action, next)
    const results = keysIn(data).map(async key => [key, await perform(key, data as never)] as const)
    const ended = Promise.all(results).then(
      pairs => emit('complete', { payload: Object.fromEntries(pairs) }),
      (error: unknown) => emit('error', { payload: error }),
    )
    ended.catch(console.error)
    emit('begin', { payload: data })
    return undefined
  }
}
