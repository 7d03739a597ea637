import type { Middleware, MiddlewareAPI } from 'redux'
import createOrchestrate from '../generated/entries/orchestrate.js'
import { sendOf } from '../http/client.js'
import { connect, isAction, isReplayed, type Engine, type Handler } from '../middleware.js'
import { enrol } from '../mistakes.js'
import type { Disposable } from '../types.js'
import type { OrchestrateOptions, Rule, Rules } from './types.js'

export type * from './types.js'

export type OrchestrateMiddleware<State = unknown> = Middleware &
  Disposable & {
    /** Returns a function that removes these rules and cancels what they have pending. */
    addRules: {
      <Cases extends readonly unknown[] | []>(rules: Rules<Cases, State>): () => void
      (rules: readonly Rule<State>[]): () => void
    }
  }

interface OrchestrateEngine extends Engine {
  addRules: (rules: unknown) => () => void
  admits?: (action: unknown, store: MiddlewareAPI) => boolean
}

/** The middleware that runs rules: in case of these actions, wait, dispatch, make a request. */
export function orchestrate<
  State = unknown,
  Cases extends readonly unknown[] | [] = readonly unknown[],
>(rules?: Rules<Cases, State>, options?: OrchestrateOptions): OrchestrateMiddleware<State>
/** For rules whose functions name their own action types. */
export function orchestrate<State = unknown>(
  rules?: readonly Rule<State>[],
  options?: OrchestrateOptions,
): OrchestrateMiddleware<State>
export function orchestrate(rules?: unknown, options?: OrchestrateOptions): OrchestrateMiddleware {
  const engine = createOrchestrate(
    rules,
    options,
    sendOf(options?.http),
    false,
  ) as OrchestrateEngine
  const { admits, addRules, dispose } = engine
  const handler = connect(engine)
  const gated: Handler | undefined =
    admits &&
    (store => next =>
      handler(store)(action =>
        isAction(action) && !isReplayed(action, store) && !admits(action, store)
          ? action
          : next(action),
      ))
  return Object.assign(enrol('orchestrate', engine, options, gated ?? handler, !gated), {
    addRules,
    dispose,
  })
}
