import type { Dispatch, Middleware, UnknownAction } from 'redux'
import { reporting } from './internal/errors.js'
import { pacer, storage, type RawStorage } from './internal/storage.js'

/** Each method is synchronous, and gets the options that aren't listed in `SessionHooks`. */
export interface Adapter {
  check?: (options: AdapterOptions) => unknown
  has: (ns: string, options: AdapterOptions) => boolean
  get: (ns: string, options: AdapterOptions) => unknown
  set: (ns: string, data: unknown, options: AdapterOptions) => void
  clear: (ns: string, options: AdapterOptions) => void
}

export interface AdapterOptions {
  /** It needs a letter, a digit or a dot, and no space, `;` or `=`. The key is `<ns>.root`. */
  ns: string
  /** The least ms between two saves. @default 2000 */
  throttle?: number
  /** For adapters. @default false */
  silent?: boolean
  /** Replaces the throttle. None by default. */
  debounce?: (save: () => void, wait: number) => () => void
  [more: string]: unknown
}

export interface SessionHooks<State> {
  /** @default 'localStorage' where there is one, else 'cookieStorage' */
  adapter?: 'localStorage' | 'cookieStorage' | Adapter | null
  /** What to save. @default the whole state */
  selectState?: (state: State) => unknown
  /** Whether an action clears the storage. @default its type is 'CLEAR_STORED_STATE' */
  clearStorage?: (action: UnknownAction) => boolean
  /** @default dispatches `{ type: 'LOAD_STORED_STATE', storedState }` */
  onLoad?: (storedState: never, dispatch: Dispatch) => void
}

/** Asked on each use, as the original does: a test may have stubbed `window` or its storage. */
const windowStorage = (): Storage | undefined =>
  (globalThis as { window?: Partial<Window> }).window?.localStorage

const IN_WINDOW: RawStorage = {
  get: key => windowStorage()?.getItem(key),
  set: (key, text) =>
    text === undefined ? windowStorage()?.removeItem(key) : windowStorage()?.setItem(key, text),
}

function adapterFor(choice: 'local' | 'cookie'): Adapter {
  let opened: RawStorage | undefined
  const open = (): RawStorage =>
    choice === 'local' && windowStorage()
      ? IN_WINDOW
      : (opened ??= storage('redux-session', choice))
  return {
    check: () => true,
    has: ns => Boolean(open().get(`${ns}.root`)),
    get: ns => JSON.parse((open().get(`${ns}.root`) as string | undefined) ?? 'null') as unknown,
    set: (ns, data) => void open().set(`${ns}.root`, JSON.stringify(data)),
    clear: ns => void open().set(`${ns}.root`, undefined),
  }
}

export const adapters: Record<'localStorage' | 'cookieStorage', Adapter> = {
  localStorage: /* @__PURE__ */ adapterFor('local'),
  cookieStorage: /* @__PURE__ */ adapterFor('cookie'),
}

function usualAdapter(): Adapter {
  try {
    if (windowStorage()) return adapters.localStorage
    if (typeof document === 'undefined') return adapterFor('local')
    if (globalThis.localStorage) return adapters.localStorage
  } catch {
    // The user has blocked it.
  }
  return adapters.cookieStorage
}

function checked(given: SessionHooks<unknown>['adapter']): Adapter {
  const adapter = typeof given === 'string' ? adapters[given] : (given ?? usualAdapter())
  const methods = ['get', 'set', 'has', 'clear'] as const
  if (methods.every(name => typeof adapter?.[name] === 'function')) return adapter
  throw new Error(
    'A valid storage adapter could not be found!  You can use one of the default adapters by ' +
      'setting adapter to "localStorage" or "cookieStorage".  Or, if you need something custom, ' +
      'you can provide a simple adapter object with set(), get(), has() and clear() methods.',
  )
}

const succeeds = (attempt: () => void): boolean => reporting(() => (attempt(), true)) ?? false

export function createSession<State = unknown>(
  given: AdapterOptions & SessionHooks<State>,
): Middleware<object, State> {
  const {
    adapter: chosen,
    selectState = (state: State) => state,
    clearStorage = (action: UnknownAction) => action.type === 'CLEAR_STORED_STATE',
    onLoad = (storedState: unknown, dispatch: Dispatch) =>
      dispatch({ type: 'LOAD_STORED_STATE', storedState }),
    ...rest
  } = given ?? {}
  const options = { silent: false, ...rest, throttle: rest.throttle ?? 2000 }
  const { ns, throttle, debounce } = options
  if (typeof ns !== 'string' || !/[a-z\d.]/i.test(ns) || /[\s;=]/.test(ns)) {
    throw new Error('You must provide a valid namespace "ns" for your project!')
  }
  const adapter = checked(chosen)
  adapter.check?.(options)

  return ({ getState, dispatch }) => {
    let isHydrated = false
    let isReadable = true
    let isWanted = false
    function hydrate(): void {
      if (isHydrated) return
      isHydrated = true
      // What couldn't be loaded is kept until it is cleared.
      isReadable = false
      isReadable = succeeds(() => {
        if (adapter.has(ns, options)) onLoad(adapter.get(ns, options) as never, dispatch)
      })
    }
    // Redux refuses a dispatch while the chain is being built.
    void Promise.resolve().then(hydrate)

    function save(): void {
      if (isWanted) succeeds(() => adapter.set(ns, selectState(getState()), options))
    }
    const paced = debounce ? { poke: debounce(save, throttle) } : pacer(throttle, save)

    return next => action => {
      hydrate()
      const result = next(action)
      if (clearStorage(action as UnknownAction)) {
        isWanted = false
        isReadable = succeeds(() => adapter.clear(ns, options)) || isReadable
      } else if (isReadable) {
        isWanted = true
        paced.poke()
      }
      return result
    }
  }
}
