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

  function run(request: unknown, end: End): Promise<Result> {
    if (!retry) return attempt(end)
    const { times = 20, interval } = retry
    const { method = 'GET', end: hasEnd } = request as { method?: string; end?: unknown }
    // A promise can't be run again, and a write must not be.
    const isRepeatable = !isWrite(method) && (hasEnd || !isThenable(request))
    let count = 0
    const once = async (): Promise<Outcome<Result>> => {
      const value = withStatus(await attempt(end))
      const isFinal = !value.err || isWrite(value.method) || (options.check ?? check)(value.err)
      count++
      return {
        status: isFinal ? 200 : 503,
        value,
        retryIn: typeof interval === 'function' ? interval(count) : interval,
      }
    }
    const limit = isRepeatable ? times : 0
    const delay = interval === undefined ? 100 : 0
    return operate(once, {
      retry: { limit, delay, maxDelay: 1000, maxRetryAfter: Infinity },
    }).catch((err: unknown) => ({ err, res: undefined }))
  }

  async function finish(
    next: Next,
    { action, callback, parseResponse }: Extracted,
    running: Promise<Result>,
  ): Promise<SomeAction> {
    const { type, ...rest } = action
    const { err, res } = await running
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
    return withoutUnhandledRejection(finish(next, extracted, run(extracted.request, end)))
  }
}

/** `end` may call back, return a promise, or throw. */
function attempt(end: End): Promise<Result> {
  let method: unknown
  return new Promise<Result>((resolve, reject) => {
    const returned = end((err, res) => resolve({ err, res }))
    method = (returned as { method?: unknown } | null | undefined)?.method
    // An async function that takes the callback has more to say than its promise does.
    const onValue = (res: unknown): unknown =>
      (res !== undefined || end.length === 0) && resolve({ err: null, res })
    if (isThenable(returned)) returned.then(onValue, reject)
  })
    .catch((err: unknown) => ({ err, res: undefined }))
    .then(result => ({ ...result, method }))
}

function withStatus(result: Result): Result {
  const { err, res } = result as { err?: { status?: number }; res?: { status?: number } }
  if (err && typeof err === 'object' && !err.status && res?.status)
    Reflect.set(err, 'status', res.status)
  return result
}
