import { configureStore, createDynamicMiddleware } from '@reduxjs/toolkit'
import { combineReducers, createStore } from 'redux'
import { session } from 'redux-oxide'
import { describe, expect, it } from 'vitest'
import { require } from '../../support/require.js'
import { gate } from '../../support/server.js'
import { holding, INITIAL, open, stateIn } from '../../support/session.js'
import { fakeStorage, set, settable, slowly } from '../../support/storage.js'
import { plainStore, until } from '../../support/store.js'

const messages = ({ errors }) => errors.map(error => error.message)

it('reports a Map and a Set once each, by path, and saves the key all the same', async () => {
  const storage = fakeStorage()
  const tab = await open(storage, {}, INITIAL, plainStore)
  for (const name of ['Ada', 'Bo']) {
    const user = { name, empty: {}, seen: new Set([name]), notes: [{ by: new Map() }] }
    expect(await tab.save({ user })).toBe(true)
  }
  expect(messages(tab)).toEqual([
    expect.stringMatching(/"user.seen" is a Set.*"serializer"/),
    expect.stringMatching(/"user.notes.0.by" is a Map/),
  ])
  expect((await stateIn(storage)).user).toMatchObject({ name: 'Bo', seen: {} })
})

it.each([
  [['crat'], ['"crat", which the state lacks. Did you mean "cart"?']],
  [['user.Name'], ['"user.Name", which the state lacks. Did you mean "user.name"?']],
  [['admin', 'user.token'], []],
  [['cart', 'carts'], []],
])('with the keys %j, reports %j', async (keys, expected) => {
  const tab = await open(fakeStorage(), { keys })
  await tab.save({ cart: [1] })
  expect(messages(tab)).toEqual(expected.map(end => `session: "keys" has ${end}`))
})

it('takes a name with stored data for a reducer that comes later', async () => {
  const storage = await holding({ carts: [1] }, { keys: ['carts'] })
  expect((await open(storage, { keys: ['carts'] })).errors).toEqual([])
})

describe("adopts redux-persist's nested layout", () => {
  const initial = { auth: { token: null }, shop: { items: [], prefs: { theme: '' } } }
  const full = { auth: { token: 't' }, shop: { items: [1], prefs: { theme: 'dark' } } }

  async function written({ blacklist, authKey = 'auth', hasRoot = true }) {
    const { persistReducer, persistStore } = require('redux-persist')
    const storage = fakeStorage()
    const persisted = (key, reducer, more) =>
      persistReducer({ key, storage: slowly(storage), ...more }, reducer)
    const slice =
      (before, after) =>
      (state = before, { type }) =>
        type === 'go' ? after : state
    const root = combineReducers({
      auth: persisted(authKey, slice(initial.auth, full.auth)),
      shop: persisted(
        'shop',
        combineReducers({
          items: slice([], [1]),
          prefs: persisted('prefs', slice(initial.shop.prefs, full.shop.prefs)),
        }),
      ),
    })
    const [store, loaded] = [
      createStore(hasRoot ? persisted('root', root, { blacklist }) : root),
      gate(),
    ]
    const persistor = persistStore(store, null, loaded.open)
    await loaded
    store.dispatch({ type: 'go' })
    await persistor.flush()
    return storage
  }

  it.each([
    ['with a blacklist', { blacklist: ['auth', 'shop'] }, {}],
    ['without one', {}, {}],
    ['with no root', { hasRoot: false }, {}],
    [
      'under another name',
      { blacklist: ['auth'], authKey: 'login' },
      { nested: { auth: 'persist:login' } },
    ],
  ])('%s', async (_, layout, more) => {
    for (const keys of [['auth', 'shop'], undefined]) {
      const [storage, options] = [
        await written(layout),
        { keys, adopt: { from: 'redux-persist', ...more } },
      ]
      const { saved, store, errors } = await open(storage, options, initial)
      expect([store.getState(), errors]).toEqual([full, []])
      await saved.clear()
      expect(await stateIn(storage, options, initial)).toEqual(initial)
    }
  })
})

it('saves, by itself, when it is added through createDynamicMiddleware', async () => {
  const [storage, dynamic] = [fakeStorage(), createDynamicMiddleware()]
  const saved = session({ storage, throttle: 1 })
  const middleware = defaults => defaults().concat(dynamic.middleware)
  const store = configureStore({ reducer: saved.wrap(settable(INITIAL)), middleware })
  store.dispatch(set({ scratch: 1 }))
  dynamic.addMiddleware(saved)
  for (const cart of [[1], [1, 2]]) {
    store.dispatch(set({ cart }))
    await until(async () => String((await stateIn(storage)).cart) === String(cart))
  }
  expect((await stateIn(storage, { keys: undefined })).scratch).toBe(1)
})
