import createLoading from '../generated/entries/loading.js'
import { typeOf, type Engine, type Handler } from '../middleware.js'
import { enrol } from '../mistakes.js'
import { divert, inbox, passStep, statusOf } from '../observe.js'
import type {
  LoadingEntry,
  LoadingMiddleware,
  LoadingOptions,
  LoadingState,
  TrackSpec,
} from './types.js'

export type * from './types.js'

interface LoadingEngine extends Engine {
  starts: Engine
  reduce: (state: LoadingState, change: unknown) => LoadingState
  track: (name: string, spec: TrackSpec) => () => void
}

type Name = string | { typePrefix: string }

function entryIn({ names }: LoadingState, name: Name | null): Partial<LoadingEntry> | undefined {
  const key = typeof name === 'string' ? name : name?.typePrefix
  return key !== undefined && Object.hasOwn(names, key) ? names[key] : undefined
}

/** The middleware that counts what is in flight, with its reducer and selectors. */
export function loading<State = unknown>(
  options?: LoadingOptions<State>,
): LoadingMiddleware<State> {
  const engine = createLoading(options) as LoadingEngine
  const { starts } = engine
  const handler: Handler = store => next => {
    const note = inbox(divert(engine, 'oxide/step'), store)
    const hearStart = inbox(starts, store)
    const hearStop = inbox(engine, store)
    return action => {
      const type = typeOf(action)
      const isTracked = starts.router.types.get(type) ?? engine.router.types.get(type)
      if (!isTracked) return statusOf(action) ? passStep(action, note, next) : next(action)
      hearStart(action)
      try {
        return passStep(action, note, next)
      } finally {
        hearStop(action)
      }
    }
  }

  const initial: LoadingState = { count: 0, slow: 0, failed: null, names: {} }
  // Counts that this reducer didn't make came from storage or a server, and nothing will end them.
  const made = new WeakSet<LoadingState>()
  const live = (state: LoadingState): LoadingState =>
    state.count === 0 || made.has(state) ? state : initial
  const reducer = (state = initial, action: { type: string; payload?: unknown }): LoadingState => {
    if (action.type !== 'oxide/loading') return live(state)
    const reduced = engine.reduce(live(state), action.payload)
    made.add(reduced)
    return reduced
  }

  const select = options?.select ?? (state => (state as { loading: LoadingState }).loading)
  const slice = (state: State): LoadingState => {
    const selected = select(state)
    if (selected?.names) return live(selected)
    throw new TypeError('loading: mount its reducer at state.loading, or give the option "select"')
  }
  const count = (state: State, name?: Name): number =>
    (name === undefined ? slice(state) : entryIn(slice(state), name))?.count ?? 0

  return Object.assign(enrol('loading', engine, options, handler), {
    reducer,
    count,
    isLoading: (state: State, name?: Name) => count(state, name) > 0,
    isSlow: (state: State, name?: Name) =>
      name === undefined ? slice(state).slow > 0 : (entryIn(slice(state), name)?.isSlow ?? false),
    error: (state: State, name?: Name) =>
      entryIn(slice(state), name ?? slice(state).failed)?.error ?? null,
    track: engine.track,
    dispose() {
      starts.dispose()
      engine.dispose()
    },
  })
}
