// How other middlewares and the drop-ins reach an `http` instance without dispatching.

import type { MiddlewareAPI } from 'redux'
import type { Engine } from '../middleware.js'
import type { ExchangeSpec, FetchInit, HttpResponse, Progress } from './types.js'

export interface SentSpec extends ExchangeSpec {
  /** Replaces `fetch` for this request, so that any operation can use the engine's retries. */
  fetch?: (url: string, init: FetchInit) => unknown
  onProgress?: (progress: Progress) => void
  /** Gives the `Response` itself as `data`, whatever its status. */
  unread?: boolean
}

export type Sending<Result = HttpResponse> = Promise<Result> & { abort: () => void }

/** Rejects with an `HttpFailure`. */
export type Send = (spec: SentSpec, store: Pick<MiddlewareAPI, 'getState' | 'dispatch'>) => Sending

export interface HttpEngine extends Engine {
  send: Send
}

/** Registered, so that the ESM and CommonJS copies of the package agree. */
export const SEND = /* @__PURE__ */ Symbol.for('redux-oxide.send')

export function sendOf(middleware: unknown): Send | undefined {
  return (middleware as { [SEND]?: Send } | null | undefined)?.[SEND]
}
