import type { Middleware } from 'redux'
import type { HttpMiddleware } from '../http/index.js'
import type { RetryOptions } from '../http/types.js'
import type { StorageChoice } from '../session/types.js'
import type { CommonOptions, Disposable } from '../types.js'

export interface ReplayOptions extends CommonOptions {
  /** Keeps these local recordings apart from others. @default 'app' */
  ns?: string
  /** Where local recordings go. With no page it is `'memory'`. @default 'indexedDB' */
  storage?: StorageChoice
  /** Records to a server instead: `POST` and `GET <url>/<token>`. None by default. */
  url?: string
  /** The `http` middleware whose base URL, headers and token reach `url`. @default a plain one */
  http?: HttpMiddleware
  /** For each request to `url`. @default 10 */
  retry?: number | false | RetryOptions
  /**
   * Keeps secrets out of the actions and the starting state: the names of fields to blank at any
   * depth, or a replacer as for `JSON.stringify`. @default []
   */
  redact?: readonly string[] | ((key: string, value: unknown) => unknown)
  /** The most actions in one recording, which stops there. @default 100000 */
  maxActions?: number
  /** Hears each change of mode, and a replay's progress. None by default. */
  onStatus?: (status: ReplayStatus) => void
}

export interface ReplayStatus {
  mode: 'idle' | 'recording' | 'playing' | 'paused'
  token: string | null
  /** The entries played or recorded so far. The starting state is the first. */
  position: number
  length: number
}

export interface PlayOptions {
  /** 2 is twice as fast, and `Infinity` waits for nothing. @default 1 */
  speed?: number
  /** Shows the starting state and waits for `step()` or `resume()`. @default false */
  paused?: boolean
}

export interface ReplayMiddleware extends Middleware, Disposable {
  /** Lets a replay put the recorded starting state into the root reducer. */
  wrap: <Root extends (state: never, action: never) => unknown>(reducer: Root) => Root
  /** Starts to record, in place of any recording with this token. Gives the token, or a new one. */
  record: (token?: string) => string
  /** Ends a recording or a replay. It resolves when the recording is stored. */
  stop: () => Promise<void>
  /** Resolves with `true` at the end, or with `false` if it was stopped. */
  play: (token: string, options?: PlayOptions) => Promise<boolean>
  /**
   * Ends any replay, and goes back to the state from before it, or from before the first of
   * several. It needs `wrap`. Gives `false` if there has been no replay to undo.
   */
  restore: () => boolean
  pause: () => void
  resume: () => void
  /** Pauses, and plays one action. */
  step: () => void
  setSpeed: (speed: number) => void
  status: () => ReplayStatus
  /** Gives the text of a JSON file. */
  export: (token: string) => Promise<string>
  /** Stores a file's recording under `token`, or under its own. Gives the token. */
  import: (file: Blob | ArrayBuffer | Uint8Array | string, token?: string) => Promise<string>
  /** Deletes a local recording. */
  remove: (token: string) => Promise<void>
}
