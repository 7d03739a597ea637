import { useCallback, useEffect, useMemo } from 'react'
import { shallowEqual, useSelector } from 'react-redux'
import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryError, QueryResult, ResultPromise, WatchOptions } from '../queries/types.js'
import { useQuery, type QueryHookResult } from './query.js'
import { fetchAgain, IDLE, textOf, useCall, useLink, watched, type Link } from './store.js'

type PayloadOf<Given> = Given extends Call<infer Payload> ? Payload : never

export type QueriesHookResult<Calls extends readonly (Call | null)[]> = {
  -readonly [At in keyof Calls]: QueryHookResult<PayloadOf<Calls[At]>>
}

interface Entry {
  call: Call | null
  select: (state: unknown) => QueryHookResult<unknown>
  stop?: () => void
}

function entryOf(link: Link, call: Call | null): Entry {
  const refetch = (): ResultPromise => fetchAgain(link, call, 'refetch')
  const skipped = { ...IDLE, refetch }
  if (!call) return { call, select: () => skipped }
  const read = link.selectorFor(call)
  let seen: QueryResult | undefined
  let picked: QueryHookResult<unknown>
  function select(state: unknown): QueryHookResult<unknown> {
    const result = read(state)
    if (result === seen) return picked
    seen = result
    const next = { ...watched(result), refetch }
    return shallowEqual(next, picked) ? picked : (picked = next)
  }
  return { call, select }
}

function release(mounted: Map<string, Entry>, staying?: Map<string, Entry>): void {
  for (const [key, entry] of mounted) {
    if (staying?.get(key) === entry) continue
    entry.stop?.()
    delete entry.stop
    mounted.delete(key)
  }
}

/** A result for each call; `null` skips. The list may change from one render to the next. */
export function useQueries<Calls extends readonly (Call | null)[] | []>(
  calls: Calls,
  options?: WatchOptions,
): QueriesHookResult<Calls> {
  const link = useLink()
  const keys = calls.map(call => (call ? link.keyOf(call) : ''))
  const mounted = useMemo(() => new Map<string, Entry>(), [link, textOf(options)])
  const entries = useMemo(
    () =>
      new Map(keys.map((key, at) => [key, mounted.get(key) ?? entryOf(link, calls[at] ?? null)])),
    [mounted, JSON.stringify(keys)],
  )

  // A call that stays in the list keeps its watcher, or it would be fetched again if it is stale.
  useEffect(() => {
    release(mounted, entries)
    for (const [key, entry] of entries) {
      if (entry.call) entry.stop ??= link.dispatch(watchFor('watch', entry.call, options)).stop
      mounted.set(key, entry)
    }
  }, [entries])
  useEffect(() => () => release(mounted), [mounted])

  const select = (state: unknown): unknown => keys.map(key => entries.get(key)?.select(state))
  return useSelector(select, shallowEqual) as QueriesHookResult<Calls>
}

export interface PagesResult<Page> {
  pages: readonly Page[]
  hasMore: boolean
  loadMore: () => ResultPromise<Page>
  refetch: () => ResultPromise<Page>
  status: QueryResult['status']
  error: QueryError | undefined
  isFetching: boolean
}

/** The pages of an endpoint that has `nextPage`, from the one that the call names. */
export function usePages<Page>(
  given: Call<Page> | null,
  options?: WatchOptions & { keepPrevious?: boolean },
): PagesResult<Page> {
  const link = useLink()
  const call = useCall(link, given)
  const result: QueryHookResult<Page> & QueryResult<Page> = useQuery(call, options)
  const loadMore = useCallback(() => fetchAgain(link, call, 'more'), [link, call])
  return useMemo(() => {
    const { data, pages = data === undefined ? [] : [data], hasMore = false, ...rest } = result
    return { ...rest, pages, hasMore, loadMore }
  }, [result, loadMore])
}
