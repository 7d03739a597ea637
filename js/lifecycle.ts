// Plain actions and matchers that serve every lifecycle.

import { typeOf } from './middleware.js'
import type { Fulfilled, Pending, Rejected } from './types.js'

/** Stands for one type in `builder.addCase` and in a rule's `case`. */
export interface Step<Described extends { type: string }> {
  /** Builds the action, as a reducer's test would want. */
  (fields: Omit<Described, 'type'>): Described
  type: string
  match: (action: unknown) => action is Described
  /** The type, by which redux-saga tells an action creator from a predicate. */
  toString: () => string
}

export interface Steps<Payload, Arg, More = unknown> {
  pending: Step<Pending<Arg>>
  fulfilled: Step<Fulfilled<Payload, Arg, More>>
  rejected: Step<Rejected<Arg, Partial<More>>>
  /** Matches both `fulfilled` and `rejected`. */
  settled: (
    action: unknown,
  ) => action is Fulfilled<Payload, Arg, More> | Rejected<Arg, Partial<More>>
}

export function step<Described extends { type: string }>(type: string): Step<Described> {
  const match = (action: unknown): action is Described => typeOf(action) === type
  const create = (fields: object): Described => ({ ...fields, type }) as Described
  return Object.assign(create, { type, match, toString: () => type })
}

export function steps<Payload, Arg, More>(name: string): Steps<Payload, Arg, More> {
  const fulfilled = step<Fulfilled<Payload, Arg, More>>(`${name}/fulfilled`)
  const rejected = step<Rejected<Arg, Partial<More>>>(`${name}/rejected`)
  const settled = (action: unknown) => fulfilled.match(action) || rejected.match(action)
  return { pending: step(`${name}/pending`), fulfilled, rejected, settled }
}

/** An action that aborts all work of this name, endpoint or task, or that with this `requestId`. */
export function abort(target: string | { typePrefix: string }): {
  type: 'oxide/abort'
  payload: string
} {
  const payload = (target as { typePrefix?: string } | undefined)?.typePrefix ?? (target as string)
  return { type: 'oxide/abort', payload }
}
