import { session } from 'redux-oxide'
import { fakeStorage, set, settable } from './storage.js'
import { errorLog, toolkitStore } from './store.js'

export const INITIAL = { cart: [], user: { name: '', theme: 'light' }, scratch: 0 }

export function start(storage, options, initial = INITIAL, makeStore = toolkitStore) {
  const { errors, onError } = errorLog()
  const saved = session({ storage, keys: ['cart', 'user'], onError, ...options })
  const store = makeStore(saved, saved.wrap(settable(initial)))
  const save = changes => (store.dispatch(set(changes)), saved.flush())
  return { saved, store, errors, save }
}

export async function open(...args) {
  const app = start(...args)
  await app.saved.ready
  return app
}

export async function holding(changes, options) {
  const storage = fakeStorage()
  await (await open(storage, options)).save(changes)
  return storage
}

export const stateIn = async (...args) => (await open(...args)).store.getState()
