// The kinds of request that the middleware can run, and how their results are judged.

import { parseIfJson } from '../json.js'
import { isThenable } from '../../../effects/engine.js'

export type Done = (err: unknown, res?: unknown) => void
export type End = (done: Done) => unknown

type Loose = Partial<Record<string, unknown>>

export function getEndFn(request: unknown): End | undefined {
  const { toJSON, end } = (request ?? {}) as Loose
  // A cursor's `toJSON` takes a callback. One that takes nothing is a serialiser, as superagent's is.
  if (typeof toJSON === 'function' && toJSON.length > 0)
    return done => void toJSON.call(request, done)
  if (typeof end === 'function') return endAgain(request as Loose, end as End)
  if (typeof request === 'function') return request as End
  return isThenable(request) ? () => request : undefined
}

/** superagent refuses a second `end()` until it has forgotten the first exchange. */
function endAgain(request: Loose, end: End): End {
  return done => {
    if (request._endCalled) {
      Object.assign(request, {
        _endCalled: false,
        called: false,
        req: null,
        _aborted: false,
        timedout: false,
      })
    }
    end.call(request, done)
  }
}

export function getError(err: unknown, res: unknown): unknown {
  if (err) return (parseIfJson((err as Loose).text) as Loose | null | undefined)?.error ?? err
  if (res === undefined) return '[redux-request-middleware] No response received'
  const { body, error, ok, status } = (res || {}) as Loose
  const stated = (body as Loose | null | undefined)?.error || error
  if (stated || ok !== false) return stated || null
  return body || status || '[redux-request-middleware] Unknown error: res.ok was false'
}

/** Whether the error is final, so that a retry would be useless. */
export function check(err: unknown): boolean {
  return /^(4|500$)/.test(String((err as Loose).status)) || /status (4|500)/.test(String(err))
}
