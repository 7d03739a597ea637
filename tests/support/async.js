/** A promise with `resolve` and `reject`. */
export function deferred() {
  const controls = {}
  const promise = new Promise((resolve, reject) => Object.assign(controls, { resolve, reject }))
  return Object.assign(promise, controls)
}

const { setImmediate } = globalThis

/** Lets every promise callback that is due run, under fake timers too. */
export function drain() {
  return new Promise(resolve => setImmediate(resolve))
}

export const never = () => new Promise(() => {})

/** A reducer that throws `error` on the actions that `matches` picks. */
export function throwingOn(matches, error = new Error('reducer')) {
  const reducer = (state = {}, action) => {
    if (typeof matches === 'string' ? action.type === matches : matches(action)) throw error
    return state
  }
  return Object.assign(reducer, { error })
}
