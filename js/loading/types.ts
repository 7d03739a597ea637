import type { Middleware, Reducer } from 'redux'
import type { ActionTypes, CommonOptions, Disposable, PlainError, SomeAction } from '../types.js'

export interface LoadingEntry {
  count: number
  isSlow: boolean
  error: PlainError | null
}

/** Read it through the selectors, which know a restored count from a live one. */
export interface LoadingState {
  count: number
  /** How many names are slow. */
  slow: number
  /** The name that failed last. */
  failed: string | null
  /** Only those that are loading or have an error. */
  names: Record<string, LoadingEntry>
}

export interface LoadingOptions<State = unknown> extends CommonOptions {
  /** Where `reducer` is mounted. @default state => state.loading */
  select?: (state: State) => LoadingState
  /** The ms for which a name must be loading before `isSlow` says so. @default 0 */
  delay?: number
  /** The names that aren't counted, or a test of the name and its `pending`. None by default. */
  ignore?: readonly string[] | ((name: string, action: SomeAction) => boolean)
}

export interface TrackSpec {
  /** Each of these adds one to the count. */
  start: ActionTypes
  /** Each of these takes one off. */
  stop: ActionTypes
  /** Each of these takes one off and becomes the error. None by default. */
  failure?: ActionTypes
}

/** A name, or what `endpoint`, `defineTask` or `createAsyncThunk` gave. Without one, all names. */
export type LoadingSelector<State, Result> = (
  state: State,
  name?: string | { typePrefix: string },
) => Result

export type LoadingMiddleware<State = unknown> = Middleware &
  Disposable & {
    reducer: Reducer<LoadingState>
    /** Counts actions that have no lifecycle. Returns a function that ends this and clears the count. */
    track: (name: string, spec: TrackSpec) => () => void
    count: LoadingSelector<State, number>
    isLoading: LoadingSelector<State, boolean>
    /** Whether it has been loading for the option `delay`: the time to show a spinner. */
    isSlow: LoadingSelector<State, boolean>
    /** The last failure, until that name starts again. An abort is no failure. */
    error: LoadingSelector<State, PlainError | null>
  }
