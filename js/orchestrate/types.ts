import type { Action } from 'redux'
import type { HttpMiddleware } from '../http/index.js'
import type { ExchangeSpec, HttpFailure, HttpResponse } from '../http/types.js'
import type { ActionOf, ActionTypes, CommonOptions, SomeAction, TypedCreator } from '../types.js'

type Nothing = null | undefined | false

/** A method's parameters may be narrowed, so a rule's function can name its own action type. */
type Callback<Args extends unknown[], Result> = { call(...args: Args): Result }['call']

type Computed<Value, State, Cause> =
  Value | Callback<[action: Cause, state: State], Value | Nothing>

/** What `endpoint`, `defineTask` and `createAsyncThunk` give. */
type LifecycleCreator = CallableFunction & { typePrefix: string }

type Dispatchable = string | SomeAction | Action<string> | TypedCreator | LifecycleCreator

/** What a rule may dispatch. Its functions may also return thunks. */
export type Dispatched = Dispatchable | readonly (Dispatchable | Nothing)[]

type Returned = Dispatched | ((...args: never[]) => unknown) | Nothing

export interface RuleRequest extends ExchangeSpec {
  /** The body: JSON for a plain object or a list, and otherwise sent as it is. None by default. */
  data?: unknown
  /** What to dispatch on success. An action creator gets the data. Nothing by default. */
  onSuccess?: Dispatched | Callback<[response: HttpResponse], Returned>
  /** What to dispatch on failure. An action creator gets `{name, message}`. @default `onError` */
  onFail?: Dispatched | Callback<[error: HttpFailure], Returned>
  /** Called last, however the request ends. None by default. */
  callback?: (error: HttpFailure | null, response?: HttpResponse) => void
  /** Actions that abort the request, with no `onFail`. None by default. */
  cancelWhen?: ActionTypes
}

type RequestFields<State, Cause> = {
  /** A request to make after `dispatch`; the aliases fill in the method. None by default. */
  [Field in 'request' | 'get' | 'post' | 'put' | 'patch' | 'del' | 'head' | 'options']?: Computed<
    RuleRequest,
    State,
    Cause
  >
}

export interface Rule<State = unknown, Cause = SomeAction> extends RequestFields<State, Cause> {
  /** The actions that set the rule off. A function sees every action, and gives types or a boolean. */
  case: ActionTypes | Callback<[action: SomeAction, state: State], ActionTypes | boolean | Nothing>
  /** A further condition. None by default. */
  when?: Callback<[action: Cause, state: State], unknown>
  /** The entity that an action is about; each is paced and cancelled on its own. None by default. */
  key?: Callback<[action: Cause], unknown>
  /** A type renames the action, and an action creator gets its payload. Nothing by default. */
  dispatch?: Dispatched | Callback<[action: Cause, state: State], Returned>
  /** Waits until no matching action has come for this many ms. @default 0 */
  debounce?: Computed<number, State, Cause>
  /** Runs at most once in this many ms: the first action at once, the last at the end. @default 0 */
  throttle?: Computed<number, State, Cause>
  /** Waits this many ms, after any debounce or throttle. @default 0 */
  delay?: Computed<number, State, Cause>
  /** Actions that cancel the rule's waits and requests. None by default. */
  cancelWhen?: Computed<ActionTypes, State, Cause>
}

/** A rule whose functions get the action that its `case` stands for. */
export interface RuleFor<Case, State = unknown> extends Omit<Rule<State, CauseOf<Case>>, 'case'> {
  case: Case & Rule<State>['case']
}

type CauseOf<Case> = ActionOf<Case> & SomeAction

/** Each rule is typed by its own `case`. The first branch is there for `State` to be inferred from. */
export type Rules<Cases extends readonly unknown[], State = unknown> = [Cases] extends [never]
  ? readonly Rule<State>[]
  : { readonly [At in keyof Cases]: RuleFor<Cases[At], State> }

export interface OrchestrateOptions extends CommonOptions {
  /** The client for rules that make requests. @default http() */
  http?: HttpMiddleware
  /** Only actions that a rule lists or dispatches reach the reducers. @default false */
  validate?: boolean
  /** The deepest synchronous chain of actions, 250 at most. @default 100 */
  maxDepth?: number
  /** The most actions that one action may cause synchronously. @default 10000 */
  maxActions?: number
}
