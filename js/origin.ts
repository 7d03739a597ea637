// How `queries` learns more of an action than its fields say. The action stays plain.

import { hide } from './command.js'
import type { Target } from './queries/declarations.js'

/** An action creator that notes itself and its options on each action's spec. */
export function declare<Arg, Action extends { meta: { arg: object } }>(
  name: string,
  build: (arg: Arg) => Action,
  options: unknown,
): ((arg: Arg) => Action) & { typePrefix: string } {
  function create(arg: Arg): Action {
    const action = build(arg)
    hide(action.meta.arg, 'oxide/origin', origin)
    return action
  }
  const origin = { name, create, options }
  return Object.assign(hide(create, 'oxide/origin', origin), { typePrefix: name })
}

/** The name of an endpoint, a task or a call. Anything else is left as it is. */
export function nameOf(target: Target): string {
  const { typePrefix, payload } = Object(target) as { typePrefix?: string; payload?: string }
  return typePrefix ?? payload ?? (target as string)
}

/** `http` knows only names and tags. If there is more, this gives the names, with all of it hidden. */
export function namesOf(targets: Target | readonly Target[] | undefined): string[] | undefined {
  // `flat` would visit each of a sparse array's holes, of which there may be billions.
  const all = (Array.isArray(targets) ? Object.values(targets) : [targets]) as Target[]
  if (all.every(target => nameOf(target) === target)) return undefined
  return hide(all.map(nameOf), 'oxide/targets', all)
}
