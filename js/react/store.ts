// What the hooks share: finding the middleware, and keeping a call the same between renders.

import { useMemo } from 'react'
import { useStore } from 'react-redux'
import { watchFor } from '../queries/actions.js'
import type { Call } from '../queries/declarations.js'
import type { QueryResult, Reader, ResultPromise, WatchOptions } from '../queries/types.js'

export interface Link extends Reader {
  /** By key: what the components that wait for a call have thrown. */
  suspended: Map<string, Promise<void>>
  getState: () => unknown
  dispatch: <Result>(action: (this: never, ...rest: never[]) => Result) => Result
}

const links = /* @__PURE__ */ new WeakMap<object, Link>()

export function useLink(): Link {
  const store = useStore()
  let link = links.get(store)
  if (!link) {
    // The middleware answers this itself, so no subscriber hears of it during a render.
    const reader = store.dispatch({ type: 'oxide/queries/reader' }) as Partial<Reader>
    if (!reader?.keyOf)
      throw new TypeError("redux-oxide/react: add queries() to the store's middleware")
    link = {
      ...(reader as Reader),
      suspended: new Map(),
      getState: store.getState,
      dispatch: store.dispatch as unknown as Link['dispatch'],
    }
    links.set(store, link)
  }
  return link
}

/** The first of the equal calls that the renders have made. */
export function useCall<Given extends Call | null>(link: Link, call: Given): Given {
  return useMemo(() => call, [link, call && link.keyOf(call)])
}

export const IDLE = {
  status: 'idle',
  data: undefined,
  error: undefined,
  isFetching: false,
} as const

/** A component's first render comes before its watcher, which is sure to fetch. */
export function watched<Payload>(result: QueryResult<Payload>): QueryResult<Payload> {
  return result.status === 'idle' ? { ...result, status: 'loading', isFetching: true } : result
}

export function fetchAgain<Payload>(
  link: Link,
  call: Call<Payload> | null,
  purpose: 'refetch' | 'more',
): ResultPromise<Payload> {
  if (call) return link.dispatch(watchFor(purpose, call))
  const unwrap = (): Promise<Payload> => Promise.resolve(undefined as Payload)
  return Object.assign(Promise.resolve(IDLE), { unwrap })
}

/** Equal options give equal texts. JSON alone would take `Infinity` for `null`. */
export function textOf(options: WatchOptions | undefined): string | undefined {
  return JSON.stringify(options, (_, value: unknown) => (value === Infinity ? '∞' : value))
}
