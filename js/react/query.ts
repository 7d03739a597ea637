import { useCallback, useEffect, useMemo, useRef } from 'react'
import { shallowEqual, useSelector } from 'react-redux'
import { share } from '../data-operators.js'
import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryResult, QueryState, ResultPromise, WatchOptions } from '../queries/types.js'
import { fetchAgain, IDLE, textOf, useCall, useLink, watched } from './store.js'

export interface QueryOptions<Payload, Data> extends WatchOptions {
  /** Picks what the component needs. It renders only when that changes by value. */
  select?: (data: Payload) => Data
  /** While a new call has no data yet, gives that of the last one. @default false */
  keepPrevious?: boolean
}

export type QueryHookResult<Data, Payload = Data> = Picked<Data> & {
  refetch: () => ResultPromise<Payload>
}

type Picked<Data> = QueryState<Data> & {
  /** With `keepPrevious`: the data is that of an earlier call. */
  isPrevious?: true
}

type Read<Payload> = (state: unknown) => QueryResult<Payload>

/** What was last on the screen, and how to read the call that its data is from. */
interface Shown<Payload, Data> {
  picked: Picked<Data>
  read?: Read<Payload> | undefined
}

/** The result of a call, which is fetched and kept fresh while the component is there. */
export function useQuery<Payload, Data = Payload>(
  given: Call<Payload> | null,
  { select, keepPrevious, ...options }: QueryOptions<Payload, Data> = {},
): QueryHookResult<Data, Payload> {
  const link = useLink()
  const call = useCall(link, given)
  const read = useMemo(() => (call ? link.selectorFor(call) : undefined), [link, call])
  const shown = useRef<Shown<Payload, Data>>({ picked: IDLE })
  const selector = useMemo(() => {
    const { picked, read: earlier } = shown.current
    return read ? picker(read, keepPrevious ? earlier : undefined, select, picked) : () => IDLE
  }, [read, select, keepPrevious])
  const picked: Picked<Data> = useSelector(selector)
  useEffect(() => {
    shown.current = { picked, read: picked.isPrevious ? shown.current.read : read }
  })

  useEffect(
    () => (call ? link.dispatch(watchFor('watch', call, options)).stop : undefined),
    [link, call, textOf(options)],
  )
  const refetch = useCallback(() => fetchAgain(link, call, 'refetch'), [link, call])
  return useMemo(() => ({ ...picked, refetch }), [picked, refetch])
}

/** A selector that gives the same object until the component must render. */
function picker<Payload, Data>(
  read: Read<Payload>,
  readEarlier: Read<Payload> | undefined,
  select: ((data: Payload) => Data) | undefined,
  picked: Picked<Data>,
): (state: unknown) => Picked<Data> {
  let seen: QueryResult<Payload> | undefined
  let seenOwn = seen
  return state => {
    const own = read(state)
    // Read again each time, so that it goes at a logout.
    const earlier = own.data === undefined && !own.error ? readEarlier?.(state) : undefined
    const result = earlier?.data === undefined ? own : earlier
    // Every change of the store runs every component's selector, so most runs must end here.
    if (result === seen && own === seenOwn) return picked
    let data: unknown = result.data
    if (select && result.data !== undefined) {
      data = result.data === seen?.data ? picked.data : select(result.data)
      data = sharing(picked.data, data)
    }
    ;[seen, seenOwn] = [result, own]
    const next = { ...watched(result), data, ...(result !== own && BORROWED) } as Picked<Data>
    return shallowEqual(next, picked) ? picked : (picked = next)
  }
}

const BORROWED = { status: 'success', error: undefined, isFetching: true, isPrevious: true }

function sharing(old: unknown, next: unknown): unknown {
  try {
    return share(old as never, next as never, 100)
  } catch {
    // Entities that refer to each other can't be compared.
    return next
  }
}
