import type { MiddlewareAPI } from 'redux'
import createEffects from '../generated/entries/effects.js'
import type { Engine } from '../middleware.js'
import type { CombineSpec } from './types.js'

/** See `CONTROLS` in src/effects/mod.rs. */
export interface EffectsEngine extends Engine {
  addStream: (name: string, spec: object, isDropIn?: boolean) => () => void
  provide: (key: unknown, service: unknown, container?: string) => void
  service: (store: MiddlewareAPI | undefined, key: unknown, container?: string) => unknown
  services: (store: MiddlewareAPI) => Record<string, unknown>
  follow: (
    promise: unknown,
    onEnd: (isFulfilled: boolean, value: unknown) => unknown,
  ) => Promise<unknown>
  gather: (spec: CombineSpec, send: (child: never) => unknown) => Promise<unknown[]>
  waits: () => Promise<unknown>[]
}

export function effectsEngine(options?: object): EffectsEngine {
  return createEffects(options) as EffectsEngine
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function'
}

/** Made by `{}` in any realm, or by `Object.create(null)`. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const parent: unknown = Object.getPrototypeOf(value)
  return parent === Object.prototype || parent === null || Object.getPrototypeOf(parent) === null
}
