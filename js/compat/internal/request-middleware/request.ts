import type { Middleware } from 'redux'
import { isAction, type Next } from '../../../middleware.js'
import type { SomeAction } from '../../../types.js'
import { operate, type Outcome } from '../client.js'
import { reporting, withoutUnhandledRejection } from '../errors.js'
import { isThenable } from '../../../effects/engine.js'
import { check, getEndFn, getError, type End } from './runner.js'

interface Extracted {
  request?: unknown
  callback?: (error: unknown, finalAction: SomeAction) => void
  parseResponse?: (action: SomeAction) => SomeAction
  action: SomeAction
}

export interface RequestOptions {
  /** @default takes `request`, `callback` and `parseResponse` off the action */
  extractRequest?: (action: SomeAction) => Extracted
  /** @default runs cursors, superagent requests, functions and promises */
  getEndFn?(request: unknown): End | null | undefined
  /** @default `err`, else an error that the response states */
  getError?(err: unknown, res: unknown): unknown
  /** `true` stops retrying. @default true for the statuses 4xx and 500 */
  check?(err: unknown): boolean
  /** @default _START, _SUCCESS and _ERROR */
  suffixes?: { START?: string; SUCCESS?: string; ERROR?: string }
  /** `times` counts the retries; `interval` is in ms. @default 20 times, from 100 to 1000 ms apart */
  retry?: false | null | { times?: number; interval?: number | ((count: number) => number) }
}

/** `method` is that of a superagent request which a function returned. */
type Result = { err: unknown; res: unknown; method?: unknown }

const isWrite = (method: unknown): boolean => /^(post|patch)$/i.test(String(method))

function extractRequest({ request, callback, parseResponse, ...action }: SomeAction): Extracted {
  return { request, callback, parseResponse, action } as Extracted
}

export function createRequestMiddleware(options: RequestOptions = {}): Middleware {
  const suffixes = { START: '_START', SUCCESS: '_SUCCESS', ERROR: '_ERROR', ...options.suffixes }
  const { retry = {} } = options

  function run(request: unknown, end: End, done: (result: Result) => void): void {
    if (!retry) return attempt(end, done)
    const { times = 20, interval } = retry
    const { method = 'GET', end: hasEnd } = request as { method?: string; end?: unknown }
    // A promise can't be run again, and a write must not be.
    const isRepeatable = !isWrite(method) && (hasEnd || !isThenable(request))
    const limit = isRepeatable ? times : 0
    const delay = interval === undefined ? 100 : 0
    let count = 0
    function judge(result: Result): Outcome<Result> {
      const value = withStatus(result)
      const isFinal = !value.err || isWrite(value.method) || (options.check ?? check)(value.err)
      if (isFinal) return { status: 200, value }
      const retryIn = typeof interval === 'function' ? interval(++count) : interval
      return { status: 503, value, retryIn }
    }
    const fail = (err: unknown): void => done({ err, res: undefined })
    // The first attempt is made here, so that one which answers at once ends inside `dispatch`.
    attempt(end, result => {
      let first: Outcome<Result>
      try {
        first = judge(result)
      } catch (err) {
        return fail(err)
      }
      if (first.status === 200 || limit === 0) return done(first.value)
      const known = [first]
      const again = async (): Promise<Outcome<Result>> =>
        known.pop() ?? judge(await new Promise(resolve => attempt(end, resolve)))
      const spec = { retry: { limit, delay, maxDelay: 1000, maxRetryAfter: Infinity } }
      operate(again, spec).then(done, fail)
    })
  }

  async function finish(
    next: Next,
    { action, callback, parseResponse }: Extracted,
    { err, res }: Result,
  ): Promise<SomeAction> {
    const { type, ...rest } = action
    const error = (options.getError ?? getError)(err, res) || null
    const success = { res, type: type + suffixes.SUCCESS, ...rest }
    const last = error
      ? { res, error, type: type + suffixes.ERROR, ...rest }
      : (reporting(() => parseResponse?.(success)) ?? success)
    // The parser after us gives a promise while it reads a fetch response.
    const forwarded = reporting(() => next(last))
    if (isThenable(forwarded)) await forwarded.then(undefined, console.error)
    reporting(() => callback?.(error, last))
    if (error) throw error
    return last
  }

  return () => next => action => {
    if (!isAction(action)) return next(action)
    const extracted = (options.extractRequest ?? extractRequest)(action)
    const end = (options.getEndFn ?? getEndFn)(extracted.request)
    if (!end) return next(action)
    const { type, ...rest } = extracted.action
    next({ type: type + suffixes.START, ...rest })
    return withoutUnhandledRejection(
      new Promise(resolve =>
        run(extracted.request, end, result => resolve(finish(next, extracted, result))),
      ),
    )
  }
}

/** `end` may call back, return a promise, or throw. `done` hears the first, once `end` has returned. */
function attempt(end: End, done: (result: Result) => void): void {
  let first: Result | undefined
  let method: unknown
  let hasReturned = false
  function settle(err: unknown, res?: unknown): void {
    if (first) return
    first = { err, res }
    if (hasReturned) done({ ...first, method })
  }
  try {
    const returned = end(settle)
    method = (returned as { method?: unknown } | null | undefined)?.method
    // An async function that takes the callback has more to say than its promise does.
    const onValue = (res: unknown): unknown =>
      (res !== undefined || end.length === 0) && settle(null, res)
    if (isThenable(returned)) returned.then(onValue, settle)
  } catch (err) {
    settle(err)
  }
  hasReturned = true
  if (first) done({ ...first, method })
}

function withStatus(result: Result): Result {
  const { err, res } = result as { err?: { status?: number }; res?: { status?: number } }
  if (err && typeof err === 'object' && !err.status && res?.status)
    Reflect.set(err, 'status', res.status)
  return result
}
