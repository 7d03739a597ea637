import type { Action, Dispatch } from 'redux'
import type { Command } from '../command.js'
import type { RequestDispatch } from '../http/types.js'
import type {
  ActionOf,
  ActionTypes,
  CommonOptions,
  LifecyclePromise,
  PlainError,
  SomeAction,
} from '../types.js'

export interface EffectsOptions<State = unknown> extends CommonOptions {
  /** Services by name, the same for every task. None by default. */
  services?: object
  /** Services by name, made from the state when a task starts. None by default. */
  derived?: Record<string, (state: State) => unknown>
  /** Further sets of services, for `service(name, container)`. None by default. */
  containers?: Record<string, object>
}

export type ServiceClass<Service = unknown> = abstract new (...input: never[]) => Service

/** One that was declared elsewhere, for whichever store. An action creator is none. */
type AnyThunk<Result> = ((...input: never[]) => Result) & { type?: never; typePrefix?: never }

type Thunk<Result, State> = (
  dispatch: TaskDispatch<State>,
  getState: () => State,
  extra: unknown,
) => Result

/* eslint-disable @typescript-eslint/unified-signatures -- An inline thunk gets no types from a union. */
interface CallableDispatch<State> {
  <Result>(action: Command<Result> & Action<string>): Result
  <Result>(thunk: Thunk<Result, State> & AnyThunk<unknown>): Result
  <Result>(thunk: AnyThunk<Result>): Result
}

type TaskDispatch<State> = EffectsDispatch & RequestDispatch & CallableDispatch<State> & Dispatch

type Unwrapped<Result> = Result extends PromiseLike<unknown> & { unwrap: () => infer Payload }
  ? Awaited<Payload>
  : Awaited<Result>

interface Run<State> {
  <Result>(action: Command<Result> & Action<string>): Promise<Unwrapped<Result>>
  <Result>(thunk: Thunk<Result, State> & AnyThunk<unknown>): Promise<Unwrapped<Result>>
  <Result>(thunk: AnyThunk<Result>): Promise<Unwrapped<Result>>
  <Payload>(action: Action<string> & { payload: PromiseLike<Payload> }): Promise<Payload>
}
/* eslint-enable @typescript-eslint/unified-signatures */

/** Has the winner's key and no other. */
type Winner<Entrants extends Record<string, (tools: never) => unknown>> = {
  [Name in keyof Entrants]: {
    [Won in Name]: Awaited<ReturnType<Entrants[Name]>>
  } & { [Lost in Exclude<keyof Entrants, Name>]?: undefined }
}[keyof Entrants]

/**
 * What a task, a child or a stream's `source` is called with. Once that is aborted or has ended,
 * `run`, `sleep`, `take`, `fork` and `race` reject with an `AbortError`.
 */
export interface TaskTools<State = unknown, Services = Record<string, unknown>> {
  /** The store's. Unlike `run`, it goes on working after an abort. */
  dispatch: TaskDispatch<State>
  getState: () => State
  /** The fixed services, and the derived ones as they were at the start. */
  services: Services
  /** Finds a service, deriving it anew if it is derived. Throws if there is none. */
  service: <Service = unknown>(key: string | ServiceClass<Service>, container?: string) => Service
  /** Aborts when the work is aborted or superseded. */
  signal: AbortSignal
  requestId: string
  /**
   * Dispatches a request, a task or a thunk, and gives its unwrapped result. That is aborted with
   * the task, except that a durable request stays queued.
   */
  run: Run<State>
  /** Waits this many ms. */
  sleep: (ms: number) => Promise<void>
  /** Gives the next action that matches, or rejects with a `TimeoutError` after `timeout` ms. */
  take: <Pattern extends ActionPattern>(
    pattern: Pattern,
    spec?: { timeout?: number },
  ) => Promise<ActionOf<Pattern>>
  /** Starts a child. The task ends after it, and fails with it unless the promise is awaited. */
  fork: <Result>(
    child: (tools: TaskTools<State, Services>) => Result,
  ) => WaitPromise<Awaited<Result>>
  /** Starts each function as a child. The first to end decides, and the others are aborted. */
  race: <Entrants extends Record<string, (tools: TaskTools<State, Services>) => unknown>>(
    entrants: Entrants,
  ) => Promise<Winner<Entrants>>
}

export type TaskFunction<Payload, Arg, State, Services> = (
  arg: Arg,
  tools: TaskTools<State, Services>,
) => Payload | PromiseLike<Payload>

export interface TaskSpec<
  Payload = unknown,
  Arg = unknown,
  State = unknown,
  Services = Record<string, unknown>,
> {
  /** The work. What it returns is the payload. */
  run: TaskFunction<Payload, Arg, State, Services>
  /** The first argument of `run`, and the `meta.arg` of each action. @default undefined */
  arg?: Arg
  /** If this gives `false`, the task doesn't start and nothing is dispatched. None by default. */
  condition?: (arg: Arg, state: State) => boolean
  /**
   * While a task with the same key is running: run too, abort that one, don't start, or wait.
   * @default 'every'
   */
  policy?: 'every' | 'latest' | 'first' | 'queue'
  /** What the policy tells tasks apart by. @default the name */
  key?: string | ((arg: Arg) => string | number)
  /** Aborts the task. None by default. */
  signal?: AbortSignal
  /** Actions that abort the task. None by default. */
  cancelWhen?: ActionPattern
}

export interface TaskAction<Payload = unknown, Arg = unknown> extends Command<
  LifecyclePromise<Payload, Arg>
> {
  type: 'oxide/task'
  payload: string
  meta: { arg: TaskSpec<Payload, Arg, never, never> }
}

export interface CombineSpec<Arg = unknown> {
  /** What to dispatch: actions, or thunks if the store takes them. */
  actions: readonly object[]
  /** Dispatches each only when the one before has succeeded. @default false */
  sequence?: boolean
  /** The `meta.arg` of each action. @default undefined */
  arg?: Arg
}

export interface CombineAction<Arg = unknown> extends Command<LifecyclePromise<unknown[], Arg>> {
  type: 'oxide/combine'
  payload: string
  meta: { arg: CombineSpec<Arg> }
}

/** Action types, action creators, or a predicate. */
export type ActionPattern = ActionTypes | ((action: SomeAction) => unknown)

export interface WaitSpec {
  /** What `abort` knows the wait by. None by default. */
  name?: string
  /** Rejects with a `TimeoutError` after this many ms. @default Infinity */
  timeout?: number
  /** Rejects with an `AbortError`. None by default. */
  signal?: AbortSignal
}

export interface WaitForSpec extends WaitSpec {
  /** Rejects on these actions, with an `ActionError` that has the `action`. None by default. */
  failure?: ActionPattern
}

export interface WhenSettledSpec extends WaitSpec {
  /** Also waits for the debounces, throttles, delays and requests of rules. @default false */
  rules?: boolean
}

export interface WaitForAction extends Command<WaitPromise<SomeAction>> {
  type: 'oxide/waitFor'
  meta: { arg: WaitForSpec & { case: ActionPattern } }
}

export interface WhenSettledAction extends Command<WaitPromise<undefined>> {
  type: 'oxide/whenSettled'
  meta: { arg: WhenSettledSpec | undefined }
}

export type WaitPromise<Result> = Promise<Result> & { abort: (reason?: string) => void }

/** The payload of `<type>/progress`, for an object of promises. */
export type SettledKey = { key: string; value: unknown } | { key: string; error: PlainError }

export interface StreamObserver {
  next: (value: unknown) => void
  error: (error: unknown) => void
  complete: () => void
}

export type StreamSource =
  AsyncIterable<unknown> | { subscribe: (observer: StreamObserver) => unknown }

export interface StreamSpec<State = unknown, Services = Record<string, unknown>> {
  /** The actions that each start a subscription. */
  case: ActionPattern
  /** Gives an Observable or an async iterable. */
  source: (action: SomeAction, tools: TaskTools<State, Services>) => StreamSource
  /** Ends the earlier subscription first. @default false */
  latest?: boolean
}

type Promised<Payload> = {
  [Key in keyof Payload]: unknown extends Payload[Key]
    ? never
    : Payload[Key] extends PromiseLike<unknown>
      ? Key
      : never
}[keyof Payload]

/** `never` unless `Payload` is a plain object with a promise in it. */
type ObjectOfPromises<Payload> = Payload extends readonly unknown[]
  ? never
  : [Promised<Required<Payload>>] extends [never]
    ? never
    : Payload

export interface EffectsDispatch {
  <Payload, Arg>(action: TaskAction<Payload, Arg>): LifecyclePromise<Payload, Arg>
  <Arg>(action: CombineAction<Arg>): LifecyclePromise<unknown[], Arg>
  (action: WaitForAction): WaitPromise<SomeAction>
  (action: WhenSettledAction): WaitPromise<undefined>
  <Payload>(
    action: Action<string> & { payload: PromiseLike<Payload>; meta?: object },
  ): LifecyclePromise<Payload>
  <Payload extends object>(
    action: Action<string> & { payload: Payload & ObjectOfPromises<Payload>; meta?: object },
  ): LifecyclePromise<{ [Key in keyof Payload]: Awaited<Payload[Key]> }>
}
