import { command } from '../command.js'
import { steps, type Steps } from '../lifecycle.js'
import { declare } from '../origin.js'
import type { EndpointOptions } from '../queries/declarations.js'
import type {
  ActionPattern,
  CombineAction,
  CombineSpec,
  TaskAction,
  TaskFunction,
  TaskSpec,
  WaitForAction,
  WaitForSpec,
  WhenSettledAction,
  WhenSettledSpec,
} from './types.js'

type Unknowns = Record<string, unknown>

function specOf<Spec>(given: unknown): Spec {
  return (typeof given === 'object' && given ? given : { run: given }) as Spec
}

/** An action that runs a function with the services, whose lifecycle is `<name>/pending` and so on. */
export function task<Payload, Arg = undefined, State = unknown, Services = Unknowns>(
  name: string,
  spec: TaskFunction<Payload, Arg, State, Services> | TaskSpec<Payload, Arg, State, Services>,
): TaskAction<Payload, Arg> {
  return command({ type: 'oxide/task', payload: name, meta: { arg: specOf(spec) } })
}

export interface TaskCreator<Payload, Arg> extends Steps<Payload, Arg> {
  (arg: Arg): TaskAction<Payload, Arg>
  /** The name, as `abort` and `loading` know it. */
  typePrefix: string
}

/** Declares a task once: an action creator, with the types of its lifecycle as properties. */
export function defineTask<Payload, Arg = void, State = unknown, Services = Unknowns>(
  name: string,
  spec:
    | TaskFunction<Payload, Arg, State, Services>
    | Omit<TaskSpec<Payload, Arg, State, Services>, 'arg'>,
  options?: EndpointOptions<Payload, Arg>,
): TaskCreator<Payload, Arg> {
  const build = (arg: Arg): TaskAction<Payload, Arg> =>
    task(name, { ...specOf<TaskSpec<Payload, Arg>>(spec), arg })
  return Object.assign(declare(name, build, options), steps<Payload, Arg, unknown>(name))
}

/** An action that dispatches several, with one lifecycle whose payload is their results. */
export function combine<Arg = undefined>(
  name: string,
  spec: readonly object[] | CombineSpec<Arg>,
): CombineAction<Arg> {
  const arg = (Array.isArray(spec) ? { actions: spec } : spec) as CombineSpec<Arg>
  return command({ type: 'oxide/combine', payload: name, meta: { arg } })
}

/** An action for which `dispatch` returns a promise of the next action that matches. */
export function waitFor(pattern: ActionPattern, spec?: WaitForSpec): WaitForAction {
  return command({ type: 'oxide/waitFor', meta: { arg: { ...spec, case: pattern } } })
}

/** An action for which `dispatch` returns a promise that every lifecycle in the store has ended. */
export function whenSettled(spec?: WhenSettledSpec): WhenSettledAction {
  return command({ type: 'oxide/whenSettled', meta: { arg: spec } })
}
