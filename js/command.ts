/**
 * A plain action for which `dispatch` returns `Result`.
 *
 * Redux Toolkit can't read the dispatch type of a middleware that has controls, so the result is
 * declared the way a thunk's is, which its `dispatch` does read. `this: never` forbids a call.
 */
export interface Command<Result> {
  (this: never, ...thunkArguments: unknown[]): Result
  [more: string]: unknown
}
