import type { MiddlewareAPI } from 'redux'
import createQueries from '../generated/entries/queries.js'
import { connect, isReplayed, typeOf, type Engine, type Handler } from '../middleware.js'
import { chainOf, enrol, notePassing } from '../mistakes.js'
import { divert, inbox, statusOf } from '../observe.js'
import { watchFor } from './actions.js'
import type { Call } from './declarations.js'
import type {
  QueriesMiddleware,
  QueriesOptions,
  QueriesState,
  QueryResult,
  Reader,
  WatchAction,
  WatchPromise,
} from './types.js'

export { edit, entity, watch } from './actions.js'
export type {
  Cache as QueryCache,
  Call,
  EndpointOptions,
  Entity,
  EntityOptions,
  Shape,
} from './declarations.js'
export type {
  EditAction,
  QueriesMiddleware,
  QueriesOptions,
  QueriesState,
  QueryError,
  QueryResult,
  ResultPromise,
  WatchAction,
  WatchOptions,
  WatchPromise,
} from './types.js'

/** What the engine has last seen of a state. It `isBehind` if it saw that when it couldn't dispatch. */
type Basis = { slice?: unknown; user?: unknown; isBehind?: boolean }
type Cell = { result: QueryResult<never>; isCurrent?: boolean; basis?: Basis }

interface QueriesEngine extends Engine, Pick<Reader, 'keyOf'> {
  attach: (store: MiddlewareAPI) => Basis
  look: (store: MiddlewareAPI) => void
  reduce: (state: QueriesState, patch: unknown) => QueriesState
  redeliver: (state: QueriesState, action: unknown) => QueriesState
  read: (state: unknown, call: Call, passing: MiddlewareAPI | undefined) => Cell
}

type MaybeCall = {
  meta?: { arg?: { 'oxide/origin'?: { options?: unknown }; invalidates?: unknown } }
}

const isCall = (type: unknown): boolean => type === 'oxide/request' || type === 'oxide/task'
const specOf = (call: unknown) => (call as MaybeCall | undefined)?.meta?.arg

function isPlain(call: unknown): boolean {
  const spec = specOf(call)
  return !spec?.['oxide/origin'] && !spec?.invalidates
}

const STOPPED = { name: 'AbortError', message: 'The query was stopped before it had loaded' }

function withControls(promise: WatchPromise, action: WatchAction, store: MiddlewareAPI): unknown {
  const again = (purpose: 'refetch' | 'more') =>
    store.dispatch(watchFor(purpose, action.meta.arg.call)) as unknown as WatchPromise
  promise.stop ??= () => undefined
  promise.refetch = () => again('refetch')
  promise.loadMore = () => again('more')
  promise.unwrap = () =>
    promise.then(({ status, data, error = STOPPED }) =>
      status === 'success' ? data : Promise.reject(error),
    )
  return promise
}

/** The middleware that keeps servers' data in the state, and fetches what is being watched. */
export function queries<State = unknown>(options?: QueriesOptions<State>): QueriesMiddleware {
  const engine = createQueries(options) as QueriesEngine
  const { user, select = (state: State) => (state as { queries?: unknown }).queries } =
    options ?? {}
  /** The dispatch that is under way. The engine doesn't follow the states of a replay. */
  let [passingAction, passingStore]: [unknown?, (MiddlewareAPI | undefined)?] = []

  function isBasis(state: unknown, basis: Basis | undefined): boolean {
    try {
      return (
        !!basis && select(state as State) === basis.slice && user?.(state as State) === basis.user
      )
    } catch {
      // The engine calls them again, and reports it.
      return false
    }
  }

  const watched = new WeakSet<object>()
  function needsQueries(action: { type: string }): boolean | undefined {
    if (!isCall(action.type)) return undefined
    if (watched.has(specOf(action) as object)) return true
    if (isPlain(action)) return undefined
    // A task with no options may have nothing to do with the cache.
    return action.type === 'oxide/request' || !!specOf(action)?.['oxide/origin']?.options
  }

  const reader: Reader = {
    keyOf: engine.keyOf,
    userOf: state => user?.(state as State)?.toString(),
    selectorFor(call) {
      let cell: Cell | undefined
      return state => {
        if (!cell?.isCurrent || !isBasis(state, cell.basis))
          cell = engine.read(state, call, passingStore)
        return cell.result
      }
    },
  }

  const handler: Handler = store => {
    const basis = engine.attach(store)
    chainOf(store).needsQueries = needsQueries
    const [link, hearStep] = [connect(engine)(store), inbox(divert(engine, 'oxide/step'), store)]
    let seen: unknown
    function look(): void {
      const isNew = seen !== (seen = store.getState() as unknown) && !isBasis(seen, basis)
      if (isNew || basis.isBehind) engine.look(store)
    }
    return next => {
      const take = link(next)
      return action => {
        const type = typeOf(action)
        if (type === 'oxide/queries/reader') return reader
        const outerAction = passingAction
        const outerStore = passingStore
        passingAction = action
        passingStore = isReplayed(action, store) ? undefined : store
        try {
          if (!passingStore) return next(action)
          look()
          if (statusOf(action)) hearStep(action)
          if (isCall(type)) notePassing('queries', action, store)
          else if (type === 'oxide/queries/watch')
            watched.add(Object(specOf((action as WatchAction).meta?.arg?.call)))
          const result = isCall(type) && isPlain(action) ? next(action) : take(action)
          look()
          if (type !== 'oxide/queries/watch') return result
          return withControls(result as WatchPromise, action as WatchAction, store)
        } finally {
          passingAction = outerAction
          passingStore = outerStore
        }
      }
    }
  }

  function reducer(
    state: QueriesState = {},
    action: { type: string; payload?: unknown },
  ): QueriesState {
    if (action.type === 'oxide/queries') return engine.reduce(state, action.payload)
    // After a crash, `session` gives an outcome to the reducers alone.
    const isUnseen = statusOf(action) === 'ended' && action !== passingAction
    return isUnseen ? engine.redeliver(state, action) : state
  }

  const read = (state: unknown, call: Call): QueryResult<never> =>
    engine.read(state, call, passingStore).result
  return Object.assign(enrol('queries', engine, options, handler), {
    reducer,
    read,
    dispose: engine.dispose,
  })
}
