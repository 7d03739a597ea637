// Its registrations and flags are all in the app's state, in the original's shape, so it is a
// reducer and a look-up, with nothing for an engine to keep.

import type { Middleware, Reducer } from 'redux'
import { isReplayed, typeOf } from '../middleware.js'

const START_LOADING = '@@RL/START_LOADING'
const STOP_LOADING = '@@RL/STOP_LOADING'
const REGISTER_LOADER = '@@RL/REGISTER_LOADER'
const UNREGISTER_LOADER = '@@RL/UNREGISTER_LOADER'

type Id = string | number

export interface Loader {
  id: Id
  startActions?: readonly string[]
  stopActions?: readonly string[]
}

export interface LoaderState {
  history: Record<string, Loader>
  loaders: Record<string, boolean>
  /** The loader that each action type starts. */
  startActions: Record<string, Id>
  stopActions: Record<string, Id>
}

type LoaderAction<Payload> = { type: string; payload: Payload }

export const reduxLoaderActions = {
  START_LOADING,
  STOP_LOADING,
  REGISTER_LOADER,
  UNREGISTER_LOADER,
  startLoading: (id: Id): LoaderAction<Id> => ({ type: START_LOADING, payload: id }),
  stopLoading: (id: Id): LoaderAction<Id> => ({ type: STOP_LOADING, payload: id }),
  unregisterLoader: (id: Id): LoaderAction<Id> => ({ type: UNREGISTER_LOADER, payload: id }),
  registerLoader: ({ id, stopActions, startActions }: Loader): LoaderAction<Loader> => ({
    type: REGISTER_LOADER,
    payload: { id, stopActions, startActions },
  }),
}

function unregister(state: LoaderState, id: Id): LoaderState {
  const without = <Value>(record: Record<string, Value>, part: 0 | 1): Record<string, Value> =>
    Object.fromEntries(Object.entries(record).filter(entry => String(entry[part]) !== String(id)))
  return {
    ...state,
    history: without(state.history, 0),
    loaders: without(state.loaders, 0),
    startActions: without(state.startActions, 1),
    stopActions: without(state.stopActions, 1),
  }
}

function register(before: LoaderState, loader: Loader): LoaderState {
  const { id } = loader
  const state = unregister(before, id)
  const mapped = (types: readonly string[] = []): object =>
    Object.fromEntries(types.map(type => [type, id]))
  return {
    ...state,
    history: { ...state.history, [id]: loader },
    loaders: { ...state.loaders, [id]: false },
    startActions: { ...state.startActions, ...mapped(loader.startActions) },
    stopActions: { ...state.stopActions, ...mapped(loader.stopActions) },
  }
}

const INITIAL: LoaderState = { history: {}, loaders: {}, startActions: {}, stopActions: {} }

export const reduxLoaderReducer: Reducer<LoaderState> = (state = INITIAL, { type, payload }) => {
  if (type === REGISTER_LOADER) return register(state, payload as Loader)
  if (type === UNREGISTER_LOADER) return unregister(state, payload as Id)
  if (type !== START_LOADING && type !== STOP_LOADING) return state
  return { ...state, loaders: { ...state.loaders, [payload as Id]: type === START_LOADING } }
}

/** `key` is where `reduxLoaderReducer` is mounted. */
export function reduxLoaderMiddleware(key = 'reduxLoader'): Middleware {
  return store => next => action => {
    const slice = (store.getState() as Record<string, LoaderState | undefined> | undefined)?.[key]
    const result = next(action)
    if (!slice || isReplayed(action, store)) return result
    const type = typeOf(action) as string
    if (Object.hasOwn(slice.startActions, type))
      return next({ type: START_LOADING, payload: slice.startActions[type] })
    if (Object.hasOwn(slice.stopActions, type))
      return next({ type: STOP_LOADING, payload: slice.stopActions[type] })
    return result
  }
}

export default {
  actions: reduxLoaderActions,
  reducer: reduxLoaderReducer,
  middleware: reduxLoaderMiddleware,
}
