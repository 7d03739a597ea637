// Plain actions and matchers that serve every lifecycle.

import { typeOf } from './middleware.js'
import type { Fulfilled, Pending, Rejected } from './types.js'

/** Stands for one type in `builder.addCase` and in a rule's `case`. */
export interface Step<Described extends { type: string }> {
  /** Builds the action, as a reducer's test would want. */
  (fields: Omit<Described, 'type'>): Described
  type: string
  match: (action: unknown) => action is Described
}

export interface Steps<Payload, Arg, More = unknown> {
  pending: Step<Pending<Arg>>
  fulfilled: Step<Fulfilled<Payload, Arg, More>>
  rejected: Step<Rejected<Arg, Partial<More>>>
}

export function step<Described extends { type: string }>(type: string): Step<Described> {
  const match = (action: unknown): action is Described => typeOf(action) === type
  return Object.assign((fields: object) => ({ ...fields, type }) as Described, { type, match })
}

export function steps<Payload, Arg, More>(name: string): Steps<Payload, Arg, More> {
  return {
    pending: step(`${name}/pending`),
    fulfilled: step(`${name}/fulfilled`),
    rejected: step(`${name}/rejected`),
  }
}

/** An action that aborts all work with this name, or the work with this `requestId`. */
export function abort(nameOrRequestId: string): { type: 'oxide/abort'; payload: string } {
  return { type: 'oxide/abort', payload: nameOrRequestId }
}
