import { useCallback, useEffect, useMemo, useRef } from 'react'
import { shallowEqual, useSelector } from 'react-redux'
import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryResult, QueryState, ResultPromise, WatchOptions } from '../queries/types.js'
import { fetchAgain, IDLE, useCall, useLink, watched } from './store.js'

export interface QueryOptions<Payload, Data> extends WatchOptions {
  /** Picks what the component needs. It renders only when that changes, compared one level deep. */
  select?: (data: Payload) => Data
  /** While a new call has no data yet, gives that of the last one. @default false */
  keepPrevious?: boolean
}

export type QueryHookResult<Data, Payload = Data> = QueryState<Data> & {
  refetch: () => ResultPromise<Payload>
}

/** The result of a call, which is fetched and kept fresh while the component is there. */
export function useQuery<Payload, Data = Payload>(
  given: Call<Payload> | null,
  { select, keepPrevious, ...options }: QueryOptions<Payload, Data> = {},
): QueryHookResult<Data, Payload> {
  const link = useLink()
  const call = useCall(link, given)
  const read = useMemo(() => (call ? link.selectorFor(call) : undefined), [link, call])
  /** What was last on the screen, and the call that had the data. */
  const last = useRef<{ state: QueryState<Data>; read?: typeof read }>({ state: IDLE })

  const selector = useMemo(() => {
    let seen: QueryResult<Payload> | undefined
    let { state: picked, read: source } = last.current
    return (state: unknown): QueryState<Data> => {
      let result = read && watched(read(state))
      if (!result) return IDLE
      // Read again, so that it goes at a logout.
      const previous = keepPrevious && result.status === 'loading' && source?.(state)
      if (previous && previous.data !== undefined)
        result = {
          ...previous,
          status: 'success',
          error: undefined,
          isFetching: true,
          data: previous.data,
        }
      else source = read
      let data: unknown = result.data
      if (select && data !== undefined) {
        data = data === seen?.data ? picked.data : select(data as Payload)
        if (isAlike(data, picked.data)) data = picked.data
      }
      seen = result
      const next = { ...result, data } as QueryState<Data>
      if (!shallowEqual(next, picked)) picked = next
      sources.set(picked, source)
      return picked
    }
  }, [read, select, keepPrevious])
  const state = useSelector(useMemo(() => unlessSame(read, selector), [read, selector]))
  useEffect(() => {
    last.current = { state, read: sources.get(state) as typeof read }
  })

  // JSON would take `Infinity` for `null`.
  const settings = JSON.stringify(options, (_, value: unknown) =>
    value === Infinity ? '∞' : value,
  )
  useEffect(
    () => (call ? link.dispatch(watchFor('watch', call, options)).stop : undefined),
    [link, call, settings],
  )
  const refetch = useCallback(() => fetchAgain(link, call, 'refetch'), [link, call])
  return useMemo(() => ({ ...state, refetch }), [state, refetch])
}

const sources = /* @__PURE__ */ new WeakMap<object, unknown>()

/** Every change of the store runs every component's selector, so most runs must end at once. */
function unlessSame<Picked extends { isFetching: boolean }>(
  read: ((state: unknown) => QueryResult) | undefined,
  pick: (state: unknown) => Picked,
): (state: unknown) => Picked {
  let seen: QueryResult | undefined
  let picked: Picked | undefined
  return state => {
    const result = read?.(state)
    // Data that stands in for a result with none may change by itself.
    const isBorrowed =
      result?.data === undefined && (picked as { data?: unknown })?.data !== undefined
    if (!picked || result !== seen || isBorrowed) picked = pick(state)
    seen = result
    return picked
  }
}

/** `shallowEqual` would take any two dates, or maps, for the same. */
function isAlike(one: unknown, other: unknown): boolean {
  const classOf = (value: unknown): unknown => (value as object | null)?.constructor
  const isData = classOf(one) === Array || classOf(one) === Object
  return isData && classOf(one) === classOf(other) && shallowEqual(one, other)
}
