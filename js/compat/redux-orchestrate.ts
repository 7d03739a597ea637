import type { Middleware, MiddlewareAPI } from 'redux'
import createOrchestrate from '../generated/entries/orchestrate.js'
import { connect, isAction, isReplayed, type Engine, type Next } from '../middleware.js'
import type { Dispatched } from '../orchestrate/types.js'
import type { SomeAction } from '../types.js'
import { axios, type AxiosConfig, type AxiosError, type AxiosResponse } from './internal/axios.js'

type Field<Value> = Value | { call(action: SomeAction, state: unknown): Value | undefined }['call']

export interface RuleRequest extends AxiosConfig {
  onSuccess?: Dispatched | ((response: AxiosResponse) => Dispatched | undefined)
  onFail?: Dispatched | ((error: AxiosError) => Dispatched | undefined)
  callback?: (error: unknown, response?: AxiosResponse) => void
  cancelWhen?: string | string[]
}

const REQUEST_FIELDS = ['request', 'get', 'post', 'put', 'patch', 'del', 'head', 'options'] as const

export type Rule = {
  case?: Field<string | string[]>
  dispatch?: Field<Dispatched>
  debounce?: Field<number>
  delay?: Field<number>
} & { [Name in (typeof REQUEST_FIELDS)[number]]?: Field<RuleRequest> }

export type OrchestrateMiddleware = Middleware & { addRules: (rules: Rule[]) => void }

export default function orchestrate(
  rules: Rule[] = [],
  options?: { validate?: boolean },
): OrchestrateMiddleware {
  const engine = createOrchestrate([], undefined, axios, true) as Engine & {
    addRules: (rules: unknown[]) => void
  }
  let known = 0

  // The array is live: apps push onto it, as `addRules` does.
  function learnNewRules(): void {
    if (!Array.isArray(rules)) throw new Error('Orchestrate config must be an array')
    if (rules.length <= known) return
    const added = rules.slice(known)
    known = rules.length
    engine.addRules(added.filter(rule => rule.case).map(translate))
  }

  const middleware: Middleware = store => next => {
    // Derived actions skip the earlier middleware: they go to `next`, and then meet the rules again.
    const inner = { getState: store.getState, dispatch: (action: unknown) => forward(action) }
    const handle = connect(engine)(inner as MiddlewareAPI)
    const forward: Next = handle(next)
    const original = options?.validate
      ? handle(action => (isAction(action) ? undefined : next(action)))
      : forward
    return action => {
      if (isReplayed(action, store)) return next(action)
      learnNewRules()
      return original(action)
    }
  }
  return Object.assign(middleware, { addRules: (added: Rule[]) => void rules.push(...added) })
}

/** Keeps the fields that the original reads, and drops those that it takes for absent. */
function translate(rule: Rule): object {
  const wait = (ms: unknown): number => Math.max(Number(ms) || 0, 0)
  const types = (given: unknown): unknown[] =>
    [given].flat().filter(type => typeof type === 'string')
  const requests = REQUEST_FIELDS.map(name => [name, map(rule[name], withCancelEvent)])
  return {
    ...Object.fromEntries(requests),
    case: map(rule.case, types),
    dispatch: rule.dispatch || undefined,
    debounce: map(rule.debounce, wait),
    delay: map(rule.delay, wait),
  }
}

function map<Value>(field: Field<Value> | undefined, convert: (value: Value) => unknown): unknown {
  const convertIfGiven = (value: unknown): unknown => (value ? convert(value as Value) : undefined)
  if (typeof field !== 'function') return convertIfGiven(field)
  return (...args: unknown[]) => convertIfGiven((field as (...args: unknown[]) => unknown)(...args))
}

function withCancelEvent(request: RuleRequest): RuleRequest {
  const { callback } = request
  if (!callback) return request
  const isCancel = (error: unknown): boolean => (error as Error | null)?.name === 'AbortError'
  return {
    ...request,
    callback: (...args) =>
      isCancel(args[0]) ? callback({ message: { type: 'CANCEL_EVENT' } }) : callback(...args),
  }
}
