// The objects that a task's function gets, for src/host/tools.rs. They only curry the engine's kit.

type Tool = (handle: unknown, first?: unknown, second?: unknown) => unknown
type Kit = Record<'run' | 'sleep' | 'take' | 'fork' | 'race' | 'signal' | 'abort', Tool>
type Shared = Record<'dispatch' | 'getState' | 'services' | 'service' | 'requestId', unknown>

const FIND_SIGNAL = /* @__PURE__ */ Symbol()

/** A signal costs more than all the rest, so it is made when it is first read. */
const SIGNAL = {
  enumerable: true,
  configurable: true,
  get(this: { [FIND_SIGNAL]: () => unknown }): unknown {
    return this[FIND_SIGNAL]()
  },
}

export function toolsOf(shared: Shared, kit: Kit, handle: object): object {
  const tools: Record<PropertyKey, unknown> = {
    dispatch: shared.dispatch,
    getState: shared.getState,
    services: shared.services,
    service: shared.service,
    requestId: shared.requestId,
    run: (action: unknown) => kit.run(handle, action),
    sleep: (ms: unknown) => kit.sleep(handle, ms),
    take: (pattern: unknown, spec: unknown) => kit.take(handle, pattern, spec),
    fork: (child: unknown) => kit.fork(handle, child),
    race: (entrants: unknown) => kit.race(handle, entrants),
  }
  // A computed key would make the literal ten times as slow.
  tools[FIND_SIGNAL] = () => kit.signal(handle)
  return Object.defineProperty(tools, 'signal', SIGNAL)
}

/** `await` calls `then` only on a promise of another class, and nothing else shows an `await`. */
const Child = /* @__PURE__ */ (() =>
  class extends Promise<unknown> {
    declare awaiters: number
    declare abort: (reason?: unknown) => void

    static override get [Symbol.species](): PromiseConstructor {
      return Promise
    }

    override then<A, B>(
      onFulfilled?: ((value: unknown) => A | PromiseLike<A>) | null,
      onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
    ): Promise<A | B> {
      this.awaiters++
      return super.then(onFulfilled, onRejected)
    }
  })()

/** As `defer`, for the promise of `fork`. Its rejection counts as handled. */
export function deferChild(kit: Kit, handle: object): object {
  let resolve: unknown, fail: (reason: unknown) => void
  const promise = new Child((onValue, onReason) => {
    resolve = onValue
    fail = onReason
  })
  promise.awaiters = 0
  promise.abort = reason => void kit.abort(handle, reason)
  function reject(reason: unknown): void {
    void Promise.prototype.then.call(promise, undefined, () => {})
    fail(reason)
  }
  return { promise, resolve, reject }
}

/** The function that returned this has been aborted. If it is a fork, that is one awaiter less. */
export function forsake(returned: unknown): void {
  if (returned instanceof Child) returned.awaiters--
}
