// From `dispatch` until the change is in localStorage.

import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import { persistReducer, persistStore } from 'redux-persist'
import { timeEachInTurn } from './timing.js'

/** Node has no localStorage. */
export function provideLocalStorage() {
  const items = new Map()
  globalThis.localStorage ??= {
    getItem: key => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, String(value)),
    removeItem: key => void items.delete(key),
    key: index => [...items.keys()][index] ?? null,
    get length() {
      return items.size
    },
  }
}

function reducer(state, action) {
  if (action.type === 'fill')
    return {
      ...state,
      large: Array.from({ length: 20_000 }, (_, id) => ({ id, text: 'x'.repeat(80) })),
    }
  return action.type === 'count'
    ? { ...state, small: `count ${action.payload}` }
    : (state ?? { small: '', large: [] })
}

async function saving(store, flush) {
  store.dispatch({ type: 'fill' })
  await flush()
  const stored = () =>
    Array.from({ length: localStorage.length }, (_, at) =>
      localStorage.getItem(localStorage.key(at)),
    ).join()
  if (stored().length < 2e6) throw new Error('The large key was not saved')
  let count = 0
  const save = () => (store.dispatch({ type: 'count', payload: ++count }), flush())
  const counts = () => Array.from(stored().matchAll(/count (\d+)/g), match => Number(match[1]))
  return timeEachInTurn(save, () => Math.max(...counts()))
}

/** Two tabs take turns to add to a list, so that each save merges with the other's. */
const merging = length => async () => {
  const items = new Map()
  const storage = {
    getItem: key => items.get(key),
    setItem: (key, value) => void items.set(key, value),
    removeItem: key => void items.delete(key),
  }
  const open = () => {
    const saved = oxide.session({ storage })
    const adding = (state = { list: [] }, { added }) =>
      added ? { list: [...state.list, ...added] } : state
    const store = legacy_createStore(saved.wrap(adding), applyMiddleware(saved))
    return { store, add: added => (store.dispatch({ type: 'add', added }), saved.flush()) }
  }
  await open().add(Array.from({ length }, (_, id) => ({ id: `first ${id}`, text: 'x'.repeat(20) })))
  const tabs = [open(), open()]
  let count = 0
  const save = () => tabs[++count % 2].add([{ id: count }])
  return timeEachInTurn(save, () => open().store.getState().list.length - length)
}

export const SAVING = {
  "Saving a list that must be merged with another tab's": {
    '2,000 items': merging(2000),
    '20,000 items': merging(20_000),
  },
  'Saving one small key beside 2 MB of unchanged state': {
    async 'redux-oxide'() {
      const saved = oxide.session({ ns: 'bench', keys: ['small', 'large'] })
      const store = legacy_createStore(saved.wrap(reducer), applyMiddleware(saved))
      await saved.ready
      return saving(store, saved.flush)
    },
    async 'redux-persist'() {
      const wrap =
        name =>
        async (...args) =>
          localStorage[name](...args)
      const storage = {
        getItem: wrap('getItem'),
        setItem: wrap('setItem'),
        removeItem: wrap('removeItem'),
      }
      const store = legacy_createStore(persistReducer({ key: 'bench', storage }, reducer))
      const persistor = await new Promise(resolve => {
        const made = persistStore(store, null, () => resolve(made))
      })
      return saving(store, persistor.flush)
    },
  },
}
