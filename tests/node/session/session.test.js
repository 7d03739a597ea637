import { combineSlices } from '@reduxjs/toolkit'
import fc from 'fast-check'
import { createStore } from 'redux'
import { getStored, removeStored, session, setStored } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { holding, INITIAL, open, start, stateIn } from '../../support/session.js'
import { gate } from '../../support/server.js'
import { fakeStorage, set, settable, slowly } from '../../support/storage.js'
import { errorLog, plainStore, toolkitStore } from '../../support/store.js'

const KEY = 'oxide:session:app'

it('has what synchronous storage holds in the very first state, with no action', async () => {
  const { store } = start(await holding({ cart: [1], scratch: 5 }))
  expect(store.getState()).toEqual({ ...INITIAL, cart: [1] })
  expect(store.actions).toEqual([])
})

it('writes a burst once, and serialises only the key that changed', async () => {
  const storage = await holding({ cart: [1], user: { name: 'Ada' } })
  const serializer = { stringify: vi.fn(JSON.stringify), parse: JSON.parse }
  const { store } = await open(storage, { serializer, throttle: 1000 })
  vi.useFakeTimers()
  storage.writes.length = 0
  store.dispatch(set({ scratch: 1 }))
  expect(vi.getTimerCount()).toBe(0)
  for (const item of [2, 3, 4]) store.dispatch(set({ cart: [item] }))
  vi.advanceTimersByTime(999)
  expect(storage.writes).toEqual([])
  vi.advanceTimersByTime(1)
  expect(storage.writes).toEqual([`${KEY}:0:cart`])
  expect(serializer.stringify.mock.calls).toEqual([[[4]]])
})

it('saves a nested path and nothing beside it', async () => {
  const keys = ['user.name', ['hosts', 'a.b']]
  const changes = { user: { name: 'Ada', theme: 'secret' }, hosts: { 'a.b': 1, c: 'secret' } }
  const storage = await holding(changes, { keys })
  expect(JSON.stringify(storage.dump())).not.toContain('secret')
  const user = { name: 'Ada', theme: 'light' }
  expect(await stateIn(storage, { keys })).toEqual({ ...INITIAL, user, hosts: { 'a.b': 1 } })
})

it('brings back any JSON state under any top-level keys', async () => {
  const key = fc.oneof(fc.string(), fc.constantFrom('constructor', '__proto__', 'a.b', 'a:b', '%'))
  await fc.assert(
    fc.asyncProperty(fc.dictionary(key, fc.jsonValue()), async state => {
      const storage = fakeStorage()
      await (await open(storage, { keys: undefined }, {}, plainStore)).save(state)
      const restored = await stateIn(storage, { keys: undefined }, {}, plainStore)
      expect(new Map(Object.entries(restored))).toEqual(
        new Map(Object.entries(JSON.parse(JSON.stringify(state)))),
      )
    }),
  )
})

it.each([
  ['synchronous', storage => storage],
  ['asynchronous', storage => slowly(storage)],
])('keeps %s data for a reducer that is injected later', async (_, adapt) => {
  // combineReducers warns of the key that it doesn't know.
  vi.spyOn(console, 'error').mockImplementation(() => {})
  const storage = await holding({ user: { name: 'Ada' } })
  const root = combineSlices({ cart: (state = [], { payload }) => payload?.cart ?? state })
  const saved = session({ storage: adapt(storage), keys: ['cart', 'user'], version: 1 })
  const store = plainStore(saved, saved.wrap(root))
  await saved.ready
  store.dispatch(set({ cart: [1] }))
  expect(await saved.flush()).toBe(true)
  expect((await stateIn(storage, { version: 1 })).user.name).toBe('Ada')
  store.dispatch(set({ cart: [2] }))
  root.inject({ reducerPath: 'user', reducer: (state = INITIAL.user) => state })
  store.dispatch({ type: 'any' })
  expect(store.getState()).toEqual({ cart: [2], user: { name: 'Ada', theme: 'light' } })
})

describe('versions', () => {
  const rename = ({ cart }) => ({ basket: cart })

  it.each([rename, async saved => rename(saved)])('migrates once: %s', async step => {
    const storage = await holding({ cart: [1] }, { version: 1 })
    const options = { version: 2, keys: ['basket'], migrate: vi.fn(step) }
    await (await open(storage, options, { basket: [] })).saved.flush()
    expect(await stateIn(storage, options, { basket: [] })).toEqual({ basket: [1] })
    expect(options.migrate.mock.calls).toEqual([[{ cart: [1] }, 1]])
    expect([...storage.data.keys()]).toEqual([KEY, `${KEY}:2:basket`])
  })

  it('keeps the old data when a migration cannot be written', async () => {
    const storage = await holding({ cart: [1] })
    const before = storage.dump()
    storage.failing = 'setItem'
    expect(await (await open(storage, { version: 1 })).saved.flush()).toBe(false)
    expect(storage.dump()).toEqual(before)
  })

  it('stops saving in an open tab once a newer version has saved', async () => {
    const storage = await holding({ cart: [1] })
    const old = await open(storage)
    await (await open(storage, { version: 1 })).save({ cart: [2] })
    const before = storage.dump()
    expect(await old.save({ cart: [3] })).toBe(false)
    expect(old.errors).toMatchObject([{ name: 'VersionError' }])
    expect(storage.dump()).toEqual(before)
  })

  it('expires as a whole, counting from the last save', async () => {
    vi.useFakeTimers()
    const storage = await holding({ user: { name: 'Ada' } })
    vi.advanceTimersByTime(900)
    await (await open(storage, { ttl: 1000 })).save({ cart: [1] })
    vi.advanceTimersByTime(999)
    expect(await stateIn(storage, { ttl: 1000 })).toMatchObject({ user: { name: 'Ada' } })
    vi.advanceTimersByTime(1)
    expect(await stateIn(storage, { ttl: 1000 })).toEqual(INITIAL)
    expect(storage.dump()).toEqual({})
  })
})

describe('when storage fails', () => {
  const throwing = () => {
    throw new Error('bad step')
  }

  it.each([
    ['a failed read', storage => void (storage.failing = 'getItem'), {}, /getItem failed/],
    ['a throwing migration', () => {}, { version: 2, migrate: throwing }, /bad step/],
    ['a migration that gives nothing', () => {}, { version: 2, migrate() {} }, /migrate/],
    ['a newer version', () => {}, { version: 0 }, /version 1 of the app/],
    ['a damaged index', ({ data }) => data.set(KEY, '{"form'), {}, /can't be read/],
    ['a newer format', ({ data }) => data.set(KEY, '{"format":2}'), {}, /not in a format/],
    ['a damaged entry', ({ data }) => data.set(`${KEY}:1:cart`, '1:5:[1,'), {}, /1:cart/],
  ])('%s is reported once and destroys nothing, until clear()', async (_, harm, options, why) => {
    const storage = await holding({ cart: [1] }, { version: 1 })
    harm(storage)
    const before = storage.dump()
    const { saved, store, errors, save } = await open(storage, { version: 1, ...options })
    storage.failing = undefined
    for (const item of [2, 3]) expect(await save({ cart: [item] })).toBe(false)
    expect(store.getState().cart).toEqual([3])
    expect(errors.map(error => error.message)).toEqual([expect.stringMatching(why)])
    expect(storage.dump()).toEqual(before)
    await saved.clear()
    expect(await save({ cart: [4] })).toBe(true)
  })

  it('a full storage keeps the last good value, and the next write has the missed change', async () => {
    const storage = await holding({ cart: [1] })
    const { errors, save } = await open(storage)
    storage.failing = 'setItem'
    expect(await save({ cart: [2] })).toBe(false)
    expect(errors).toMatchObject([{ name: 'QuotaExceededError' }])
    expect((await stateIn(storage)).cart).toEqual([1])
    storage.failing = undefined
    await save({ user: { name: 'Ada' } })
    expect(await stateIn(storage)).toMatchObject({ cart: [2], user: { name: 'Ada' } })
  })

  it('a reducer that was not wrapped is reported, and overwrites nothing', async () => {
    const storage = await holding({ cart: [1] })
    const { errors, onError } = errorLog()
    const saved = session({ storage, onError })
    toolkitStore(saved, settable(INITIAL)).dispatch(set({ cart: [2] }))
    expect(await saved.flush()).toBe(false)
    expect(errors[0].message).toContain('wrap()')
  })
})

it('lets no earlier write undo clear(), and saves later changes', async () => {
  const [storage, written, started] = [fakeStorage(), gate(), gate()]
  const slow = slowly(storage, method => method === 'setItem' && (started.open(), written))
  const { saved, store, save } = await open(slow)
  save({ cart: [1] })
  await started
  const cleared = saved.clear()
  store.dispatch(set({ user: { name: 'Bo', theme: 'dark' } }))
  written.open()
  await cleared
  expect(storage.dump()).toEqual({})
  await saved.flush()
  expect(await stateIn(storage)).toEqual({ ...INITIAL, user: { name: 'Bo', theme: 'dark' } })
})

it('saves what is waiting when it is disposed of, and leaves no timer', async () => {
  vi.useFakeTimers()
  const storage = fakeStorage()
  const { saved, store } = await open(storage)
  store.dispatch(set({ cart: [1] }))
  saved.dispose()
  store.dispatch(set({ cart: [2] }))
  expect(vi.getTimerCount()).toBe(0)
  expect((await stateIn(storage)).cart).toEqual([1])
})

describe('adopts, once, what was written by', () => {
  async function expectAdoption(storage, options) {
    const before = storage.dump()
    const { saved, store } = await open(storage, options)
    expect(store.getState()).toEqual({ ...INITIAL, cart: ['é'] })
    await saved.flush()
    expect(storage.dump()).toMatchObject(before)
    expect((await stateIn(storage)).cart).toEqual(['é'])
    await saved.clear()
    expect(await stateIn(storage, options)).toEqual(INITIAL)
  }

  it('redux-persist', async () => {
    const { persistReducer, persistStore } = require('redux-persist')
    const storage = fakeStorage()
    const config = { key: 'root', storage: slowly(storage) }
    const store = createStore(persistReducer(config, settable(INITIAL)))
    const loaded = gate()
    const persistor = persistStore(store, null, loaded.open)
    await loaded
    store.dispatch(set({ cart: ['é'] }))
    await persistor.flush()
    await expectAdoption(storage, { adopt: 'redux-persist' })
  })

  it('redux-session', async () => {
    const localStorage = fakeStorage()
    vi.stubGlobal('window', { localStorage })
    vi.stubGlobal('localStorage', localStorage)
    const original = require('redux-session').createSession({ ns: 'app', throttle: 1 })
    plainStore(original, settable(INITIAL)).dispatch(set({ cart: ['é'] }))
    vi.unstubAllGlobals()
    await expectAdoption(localStorage, { adopt: 'redux-session' })
  })
})

it('gets, sets and removes keys by actions, in order', async () => {
  const storage = fakeStorage({ plain: 'not JSON' })
  const { store } = await open(slowly(storage))
  const actions = [
    setStored('put', 'k', { a: 1 }),
    getStored('get', 'k'),
    removeStored('drop', 'k'),
    getStored('get', 'k'),
    getStored('get', 'plain'),
  ]
  const results = await Promise.all(actions.map(action => store.dispatch(action).unwrap()))
  expect(results).toEqual([{ a: 1 }, { a: 1 }, null, null, 'not JSON'])
  storage.failing = 'setItem'
  expect(await store.dispatch(setStored('put', 'k', 1))).toMatchObject({
    type: 'put/rejected',
    error: { name: 'QuotaExceededError' },
    meta: { arg: 'k' },
  })
})

it.each([
  [{ key: ['cart'] }, 'unknown option "key"'],
  [{ keys: ['a..b'] }, '"keys" must be paths'],
  [{ storage: 'disk' }, '"storage" must be one of'],
  [{ serializer: {} }, '"serializer" must be'],
  [{ adopt: 'other' }, '"from" must be one of'],
])('refuses %j', (options, message) => {
  expect(() => session(options)).toThrow(message)
})

it('runs quietly with no window, and refuses a second store', async () => {
  const { saved, save, errors } = await open(undefined)
  expect([await save({ cart: [1] }), errors]).toEqual([true, []])
  expect(() => plainStore(saved)).toThrow('call session() for each')
})

it('keeps the order of writes when one that waits is aborted', async () => {
  const [storage, written] = [fakeStorage(), gate()]
  const { store } = await open(slowly(storage, method => method === 'setItem' && written))
  const first = store.dispatch(setStored('put', 'k', 1))
  store.dispatch(getStored('get', 'k')).abort()
  const last = store.dispatch(removeStored('drop', 'k'))
  written.open()
  await Promise.all([first, last])
  expect(storage.dump()).toEqual({})
})

it('keeps the saved state when the history is computed again, as Redux DevTools does', async () => {
  const saved = session({ storage: await holding({ cart: [1] }), keys: ['cart'] })
  const init = { type: '@@INIT' }
  const states = [1, 2].map(() => saved.wrap(settable(INITIAL))(undefined, init))
  expect(states.map(state => state.cart)).toEqual([[1], [1]])
  expect(saved.wrap(settable(INITIAL))(undefined, { type: 'logout' })).toBe(INITIAL)
})

it('works through any number of actions that waited for the load', async () => {
  const storage = await holding({ cart: [1] })
  const { store } = start(storage, { version: 1, migrate: async old => old }, INITIAL, plainStore)
  const puts = Array.from({ length: 10_000 }, (_, at) => store.dispatch(setStored('put', 'k', at)))
  await Promise.all(puts.map(put => put.unwrap()))
  expect(storage.data.get('k')).toBe('9999')
})

describe('a removed item stays removed after a save that failed in part:', () => {
  const [EVERY_KEY, NEXT] = [{ keys: undefined }, { version: 1 }]

  it.each([
    ['a first index', KEY, () => fakeStorage(), {}],
    ["a migration's index", KEY, () => holding({ scratch: 1 }, EVERY_KEY), NEXT],
    ["a migration's other entry", 'scratch', () => holding({ scratch: 1 }, EVERY_KEY), NEXT],
  ])('%s', async (_, refused, prepare, version) => {
    const [storage, options] = [await prepare(), { ...EVERY_KEY, ...version }]
    let isFull = true
    const setItem = (key, text) => {
      if (isFull && key.endsWith(refused)) throw new Error('full')
      storage.setItem(key, text)
    }
    const { save } = await open({ ...storage, setItem }, options)
    expect(await save({ cart: [1, 2], user: { name: 'Ada' } })).toBe(false)
    isFull = false
    expect(await save({ cart: [1] })).toBe(true)
    expect(await stateIn(storage, options)).toMatchObject({ cart: [1], user: { name: 'Ada' } })
  })
})
