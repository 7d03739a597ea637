import { Component, createElement, type ComponentType, type ReactNode } from 'react'
import type { MiddlewareAPI } from 'redux'
import { orchestrate } from '../../../orchestrate/index.js'
import type { SomeAction } from '../../../types.js'
import { newScope, operate } from '../client.js'
import { fetchJson } from './responses.js'
import { hasChanged, isDisabled } from './updates.js'

export interface FetchDescription extends RequestInit {
  url: string
  /** The prop paths whose change fetches again. @default [] */
  keys?: string[]
  /** Turns the response into `data`; it may be async. None by default. */
  onData?(data: unknown): unknown
  /** Gets the data of all entries, and may return replacements. None by default. */
  onComplete?(data: Record<string, unknown>): unknown
  /** Sent as `Authorization: Bearer <token>`. None by default. */
  bearerToken?: string
  /** The ms after a success at which the prop is cleared. Never by default. */
  reset?: number
}

export interface FetchStatus<Data = unknown> {
  data: Data | null
  isFetching: boolean
  isFetched: boolean
  error: unknown
}

type Entry = string | FetchDescription | false | null | undefined
type Lazy = (...args: never[]) => Record<string, Entry>
type Statuses = Record<string, FetchStatus>

const BLANK: FetchStatus = { data: null, isFetching: false, isFetched: false, error: null }

let resets: ReturnType<typeof orchestrate> | undefined

/** Calls `reset(name)` a while after `fetched`, unless `fetching` or `unmounted` comes first. */
function resetter(reset: (name: string) => void): (event: SomeAction) => unknown {
  resets ??= orchestrate([
    {
      case: 'fetched',
      key: event => event.name,
      delay: event => event.ms as number,
      cancelWhen: ['fetching', 'unmounted'],
      dispatch: 'reset',
    },
  ])
  const store = {
    getState: () => undefined,
    dispatch: (event: SomeAction) => reset(event.name as string),
  }
  return resets(store as MiddlewareAPI)(() => {})
}

/** Gives a component, for each entry that `describe(props)` returns, a prop with its status. */
export function connect<Props extends object>(
  describe: (props: Props) => Record<string, Entry | Lazy>,
): (Inner: ComponentType<never>) => ComponentType<Props> {
  return Inner =>
    class FetchConnect extends Component<Props, Statuses> {
      override state: Statuses = {}
      private readonly scope = newScope()
      private readonly notify = resetter(name => this.change(name, BLANK))
      private mounted = new AbortController()
      private readonly lazies = new Map<string, (...args: never[]) => Promise<void>>()

      override componentDidMount(): void {
        // Strict mode mounts the same component again.
        if (this.mounted.signal.aborted) this.mounted = new AbortController()
        void this.fetchAll(this.entries(), () => true)
      }

      override componentDidUpdate(before: Props): void {
        if (before === this.props) return
        void this.fetchAll(this.entries(), ({ keys = [] }) => hasChanged(before, this.props, keys))
      }

      override componentWillUnmount(): void {
        this.mounted.abort()
        this.notify({ type: 'unmounted' })
      }

      override render(): ReactNode {
        const lazy = Object.entries(this.entries()).filter(
          ([, entry]) => typeof entry === 'function',
        )
        const functions = Object.fromEntries(lazy.map(([name]) => [name, this.lazy(name)]))
        return createElement(Inner as ComponentType<object>, {
          ...this.props,
          ...functions,
          ...this.state,
        })
      }

      private entries(): Record<string, Entry | Lazy> {
        return (!isDisabled(this.props) && describe(this.props)) || {}
      }

      /** The same function on every render, which reads the props of the moment. */
      private lazy(name: string): (...args: never[]) => Promise<void> {
        const call =
          this.lazies.get(name) ??
          (async (...args) => {
            const entry = this.entries()[name]
            if (typeof entry === 'function') await this.fetchAll(entry(...args) ?? {}, () => true)
          })
        this.lazies.set(name, call)
        return call
      }

      private async fetchAll(
        entries: Record<string, Entry | Lazy>,
        isDue: (entry: FetchDescription) => boolean,
      ): Promise<void> {
        const fetches = Object.entries(entries).map(([name, entry]) => {
          const description = typeof entry === 'string' ? entry && { url: entry } : entry
          const isWanted = description && typeof description === 'object' && isDue(description)
          return isWanted ? this.fetchOne(name, description) : undefined
        })
        await Promise.all(fetches)
      }

      private async fetchOne(name: string, description: FetchDescription): Promise<void> {
        this.notify({ type: 'fetching', name })
        this.change(name, { isFetching: true, error: null })
        const attempt = async ({
          signal,
        }: RequestInit): Promise<{ status: number; value: Partial<FetchStatus> }> => {
          const value = await load(description, signal).then(
            data => ({ data, isFetched: true }),
            (error: unknown) => ({ error }),
          )
          return { status: 200, value }
        }
        // Only an abort can reject: a newer fetch has taken over, or the component has gone.
        const result = await operate(
          attempt,
          { latest: name, signal: this.mounted.signal },
          this.scope,
        ).catch(() => undefined)
        if (!result) return
        this.change(name, { ...result, isFetching: false }, () => {
          if (result.isFetched) this.complete(description)
        })
        if (result.isFetched && description.reset)
          this.notify({ type: 'fetched', name, ms: description.reset })
      }

      private complete({ onComplete }: FetchDescription): void {
        const all = Object.entries(this.state).map(([name, { data }]) => [name, data])
        const replaced = onComplete?.(Object.fromEntries(all) as Record<string, unknown>)
        if (typeof replaced !== 'object') return
        for (const [name, data] of Object.entries(replaced ?? {})) this.change(name, { data })
      }

      private change(name: string, changes: Partial<FetchStatus>, then?: () => void): void {
        this.setState(state => ({ [name]: { ...BLANK, ...state[name], ...changes } }), then)
      }
    }
}

async function load(
  description: FetchDescription,
  signal: RequestInit['signal'],
): Promise<unknown> {
  const { url, keys, onData, onComplete, bearerToken, reset, ...options } = description
  const own = options.headers ?? {}
  const headers: Record<string, string> =
    Symbol.iterator in own ? Object.fromEntries(own as Headers) : { ...own }
  const given = Object.keys(headers).map(name => name.toLowerCase())
  for (const name of ['Accept', 'Content-Type']) {
    if (!given.includes(name.toLowerCase())) headers[name] = 'application/json'
  }
  if (bearerToken) headers.Authorization = `Bearer ${bearerToken}`
  // A write runs to its end even when nobody wants its answer any more.
  const isRead = /^(get|head)$/i.test(options.method ?? 'get')
  const { status, data } = await fetchJson(() =>
    fetch(url, { ...(isRead && { signal }), ...options, headers }),
  )
  return onData && status !== 204 ? onData(data) : data
}
