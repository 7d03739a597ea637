// The two functions that gloo-timers calls through the generated glue. It lets an exception pass
// through wasm, and would clear a timer with whichever `clearTimeout` is global by then.

interface Timer {
  id: ReturnType<typeof globalThis.setTimeout>
  clear: typeof globalThis.clearTimeout
}

let refusal: unknown

export function setTimeout(callback: () => void, delay: number): Timer | undefined {
  try {
    return { id: globalThis.setTimeout(callback, delay), clear: globalThis.clearTimeout }
  } catch (thrown) {
    refusal = thrown ?? new Error('setTimeout failed')
    return undefined
  }
}

export function clearTimeout(timer: Timer | undefined): void {
  try {
    timer?.clear.call(globalThis, timer.id)
  } catch {
    // The clock that set the timer has been taken down, and the timer with it.
  }
}

/** What the last `setTimeout` threw, as edge runtimes do outside a request. */
export function takeRefusal(): unknown {
  const thrown = refusal
  refusal = undefined
  return thrown
}
