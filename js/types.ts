// The types that all middlewares share.

import type { Action } from 'redux'

/** Where an error that had no caller came from. */
export interface ErrorContext {
  /** The name of the factory, such as `'http'`. */
  middleware: string
  /** The action that was being handled or dispatched, if there was one. */
  action: unknown
}

export interface CommonOptions {
  /**
   * Gets errors from your callbacks, and errors that have no caller.
   * @default console.error
   */
  onError?: (error: unknown, context: ErrorContext) => void
}

export interface Disposable {
  /** Aborts pending work, and leaves no timer, listener or connection behind. */
  dispose: () => void
}

/** An action whose fields beyond `type` are unknown. */
export type SomeAction = Action<string> & Record<string, unknown>

/**
 * An action creator that knows its type, as those of Redux Toolkit do. It has no call signature,
 * so that a function written in its place still gets the types of its parameters inferred.
 */
export type TypedCreator = CallableFunction & { type: string }

/** An action type, an action creator, or a list of them. */
export type ActionTypes = string | TypedCreator | readonly (string | TypedCreator)[]

/** The actions that a type, an action creator, a list of those or a type guard stands for. */
export type ActionOf<Pattern> = Pattern extends readonly (infer Item)[]
  ? ActionOf<Item>
  : Pattern extends { match: Guard<infer Matched> } | Guard<infer Matched>
    ? Matched
    : Pattern extends TypedCreator & ((...input: never[]) => infer Made)
      ? Made
      : SomeAction

type Guard<Matched> = { test(action: unknown): action is Matched }['test']

export interface PlainError {
  name: string
  message: string
  /** That of the error that was thrown, if it had a string there. */
  code?: string
}

type Meta<Status, Arg> = { requestId: string; requestStatus: Status; arg: Arg }

export type Pending<Arg = unknown> = {
  type: string
  payload: undefined
  meta: Meta<'pending', Arg>
}

export type Fulfilled<Payload = unknown, Arg = unknown, More = unknown> = {
  type: string
  payload: Payload
  meta: Meta<'fulfilled', Arg> & More
}

export type Rejected<Arg = unknown, More = unknown> = {
  type: string
  payload: unknown
  error: PlainError
  meta: Meta<'rejected', Arg> & { aborted: boolean; rejectedWithValue?: true } & More
}

/** What `dispatch` returns for work with a lifecycle. It resolves with the last action. */
export interface LifecyclePromise<Payload = unknown, Arg = unknown, More = unknown> extends Promise<
  Fulfilled<Payload, Arg, More> | Rejected<Arg, Partial<More>>
> {
  /** Resolves with the payload, or rejects with the action's `error` and any `status` and `data`. */
  unwrap: () => Promise<Payload>
  /** Ends the work with an `AbortError`, whose message is `reason`. */
  abort: (reason?: string) => void
  requestId: string
  arg: Arg
}
