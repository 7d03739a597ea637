/** A storage adapter over `data`, which lists its `writes` and fails while `failing` names a method. */
export function fakeStorage(initial = {}) {
  const data = new Map(Object.entries(initial))
  const storage = { data, writes: [], failing: undefined, dump: () => Object.fromEntries(data) }
  const method = (name, perform) => {
    storage[name] = (...args) => {
      if (storage.failing === name) throw new DOMException(`${name} failed`, 'QuotaExceededError')
      return perform(...args)
    }
  }
  method('getItem', key => data.get(key) ?? null)
  method('setItem', (key, value) => void (data.set(key, String(value)), storage.writes.push(key)))
  method('removeItem', key => void data.delete(key))
  return storage
}

/** The same storage with promises, each of which first waits for `wait(method)`. */
export function slowly(storage, wait = () => {}) {
  const later =
    name =>
    async (...args) => (await wait(name), storage[name](...args))
  return Object.fromEntries(['getItem', 'setItem', 'removeItem'].map(name => [name, later(name)]))
}

/** A reducer that starts from `initial`, and takes the fields of the action `set`. */
export const settable =
  initial =>
  (state = initial, action) =>
    action.type === 'set' ? { ...state, ...action.payload } : state

export const set = payload => ({ type: 'set', payload })
