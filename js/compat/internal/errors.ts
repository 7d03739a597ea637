/** Runs the app's code where an error has no caller, and must not pass for a failed operation. */
export function reporting<Result>(run: () => Result): Result | undefined {
  try {
    return run()
  } catch (error) {
    console.error(error)
    return undefined
  }
}

/** The failure has gone out as an action, so a caller that ignores the promise has missed nothing. */
export function withoutUnhandledRejection<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {})
  return promise
}
