import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryError, QueryState, ResultPromise, WatchOptions } from '../queries/types.js'
import { useQuery, type QueryOptions } from './query.js'
import { useLink, type Link } from './store.js'

/** After a refetch that failed, `data` is what was there before. */
export type SuspenseResult<Data, Payload = Data> = {
  data: Data
  isFetching: boolean
  refetch: () => ResultPromise<Payload>
} & ({ status: 'success'; error: undefined } | { status: 'error'; error: QueryError })

/** When each error was first thrown. */
const thrownAt = /* @__PURE__ */ new WeakMap<QueryError, number>()
/** React renders again before it turns to a boundary. A render after this many ms is a retry. */
const RETRY_AFTER = 300

let renderTime: number | undefined

/** The same for a render and for its repeat, which must throw the same kind of thing. */
function timeOfRender(): number {
  if (renderTime === undefined) void Promise.resolve().then(() => (renderTime = undefined))
  return (renderTime ??= Date.now())
}

const hasData = ({ status, data }: QueryState<unknown>): boolean =>
  status === 'success' || data !== undefined

/** `useQuery` for a component under `Suspense` and an error boundary. */
export function useSuspenseQuery<Payload, Data = Payload>(
  call: Call<Payload>,
  { select, ...options }: Omit<QueryOptions<Payload, Data>, 'keepPrevious'> = {},
): SuspenseResult<Data, Payload> {
  const link = useLink()
  const result = useQuery(call, { ...options, select: select as (data: Payload) => Data })
  if (hasData(result)) return result as SuspenseResult<Data, Payload>
  // On a server, and while hydrating, that is from `serverState`, which no answer ever reaches.
  const current = link.selectorFor(call)(link.getState())
  if (hasData(current)) {
    const data = select && current.data !== undefined ? select(current.data) : current.data
    return { ...result, ...current, data } as SuspenseResult<Data, Payload>
  }
  const { error } = current
  if (error) {
    const at = thrownAt.get(error)
    // Only afterwards, since a render that React repeats at once may be slow.
    if (at === undefined) void Promise.resolve().then(() => thrownAt.set(error, Date.now()))
    const age = at === undefined ? 0 : timeOfRender() - at
    if (age < RETRY_AFTER) throw Object.assign(new Error(error.message), error)
  }
  throw loading(link, call, options)
}

/** Renders share one promise. A new one for each would dispatch, and so cause the next render. */
function loading(link: Link, call: Call, options: WatchOptions): Promise<void> {
  const key = link.keyOf(call)
  const promise =
    link.suspended.get(key) ??
    // A dispatch during the render would update other components in the middle of it.
    Promise.resolve()
      .then(() => link.dispatch(watchFor('suspend', call, options)))
      .then(({ error }) => {
        link.suspended.delete(key)
        // A retry that fails alike has the same error object, which must be thrown again.
        if (error) thrownAt.delete(error)
      })
  link.suspended.set(key, promise)
  return promise
}
