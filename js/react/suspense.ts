import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryError, ResultPromise, WatchOptions } from '../queries/types.js'
import { useQuery } from './query.js'
import { useLink, type Link } from './store.js'

/** After a refetch that failed, `data` is what was there before. */
export type SuspenseResult<Payload> = {
  data: Payload
  isFetching: boolean
  refetch: () => ResultPromise<Payload>
} & ({ status: 'success'; error: undefined } | { status: 'error'; error: QueryError })

/** When each error was first thrown. */
const thrownAt = /* @__PURE__ */ new WeakMap<QueryError, number>()
/** React renders again before it turns to a boundary. A render after this many ms is a retry. */
const RETRY_AFTER = 300

/** `useQuery` for a component under `Suspense` and an error boundary. */
export function useSuspenseQuery<Payload>(
  call: Call<Payload>,
  options?: WatchOptions,
): SuspenseResult<Payload> {
  const link = useLink()
  let result = useQuery(call, options)
  // On a server, and while hydrating, that is from `serverState`, which no answer ever reaches.
  if (result.data === undefined) result = { ...result, ...link.selectorFor(call)(link.getState()) }
  const { status, data, error } = result
  if (status === 'success' || data !== undefined) return result as SuspenseResult<Payload>
  if (error) {
    const at = thrownAt.get(error)
    // Only afterwards, since a render that React repeats at once may be slow.
    if (at === undefined) void Promise.resolve().then(() => thrownAt.set(error, Date.now()))
    const age = at === undefined ? 0 : Date.now() - at
    if (age < RETRY_AFTER) throw Object.assign(new Error(error.message), error)
  }
  throw loading(link, call, options)
}

/** Renders share one promise. A new one for each would dispatch, and so cause the next render. */
function loading(link: Link, call: Call, options: WatchOptions | undefined): Promise<void> {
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
