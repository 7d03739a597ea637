import type { Middleware } from 'redux'
import type { Command } from '../command.js'
import type { CommonOptions, Disposable, LifecyclePromise } from '../types.js'

/** The shape of `localStorage` and of AsyncStorage. Each method may return a promise. */
export interface StorageAdapter {
  getItem: (key: string) => string | null | undefined | PromiseLike<string | null | undefined>
  setItem: (key: string, value: string) => unknown
  removeItem: (key: string) => unknown
}

export type StorageChoice = 'local' | 'session' | 'cookie' | 'indexedDB' | 'memory' | StorageAdapter

type Adoptable = 'redux-persist' | 'redux-session'
type SavedState = Record<string, unknown>

// A method's parameters are compared loosely, so a function may name the type of its key's value.
interface Merging {
  merge(base: unknown, mine: unknown, theirs: unknown): unknown
}

/** `base` is the value that `mine` was made from, and `theirs` is what is stored by now. */
export type MergeRule = 'whole' | Merging['merge']

export interface SessionOptions extends CommonOptions {
  /** Keeps this session's keys apart from those of others. @default 'app' */
  ns?: string
  /** What to save: `'cart'`, `'user.name'` or `['hosts', 'a.b']`. @default every top-level key */
  keys?: readonly (string | readonly string[])[]
  /** Where to save. With no page, the browser's storages are `'memory'`. @default 'local' */
  storage?: StorageChoice
  /** The ms from a change to its saving. Hiding the page saves at once. @default 200 */
  throttle?: number
  /** Raise it when the shape of the saved state changes. @default 0 */
  version?: number
  /** Brings what an older `version` saved up to date. By default it is used as it is. */
  migrate?: (saved: SavedState, version: number) => object | PromiseLike<object>
  /** The ms after the last save at which all of it expires. @default Infinity */
  ttl?: number
  /** Takes in what other tabs save, as they save it. @default false */
  sync?: boolean
  /**
   * How two tabs' changes to a key are joined: `'whole'` lets the later save win, and a function
   * gives the result. By default objects merge by field and lists by item.
   */
  merge?: Readonly<Record<string, MergeRule | undefined>>
  /** The most bytes that the session's cookies may take in all. @default 15000 */
  cookieLimit?: number
  /** Turns each saved value into text and back. @default JSON */
  serializer?: { stringify(value: unknown): string; parse(text: string): unknown }
  /**
   * Starts from another library's data on the first run. `key` is `'persist:root'` or
   * `'<ns>.root'` unless given. `nested` gives, by path, the key of a nested persist that isn't
   * named after its reducer. Off by default.
   */
  adopt?: Adoptable | { from: Adoptable; key?: string; nested?: Readonly<Record<string, string>> }
}

export interface StoredItemAction<Value = unknown> extends Command<
  LifecyclePromise<Value, string>
> {
  type: 'oxide/session/item'
  payload: string
  meta: { arg: { method: 'get' | 'set' | 'remove'; key: string; value?: Value } }
}

export type SessionDispatch = <Value>(
  action: StoredItemAction<Value>,
) => LifecyclePromise<Value, string>

export interface SessionMiddleware extends Middleware<SessionDispatch>, Disposable {
  /** Lets the saved state into the root reducer. */
  wrap: <Root extends (state: never, action: never) => unknown>(reducer: Root) => Root
  /** Resolves when what was saved is in the state, or has turned out to be unreadable. */
  ready: Promise<void>
  /** Saves now, and resolves with whether every change is stored. */
  flush: () => Promise<boolean>
  /** Removes what is stored. The state stays, and later changes are saved as usual. */
  clear: () => Promise<void>
}
