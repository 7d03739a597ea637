import { combineReducers, combineSlices, createEntityAdapter, createSlice } from '@reduxjs/toolkit'
import { session } from 'redux-oxide'
import { describe, expect, it } from 'vitest'
import { gate } from '../../support/server.js'
import { holding, INITIAL, start, stateIn } from '../../support/session.js'
import { fakeStorage, set, slowly } from '../../support/storage.js'
import { toolkitStore } from '../../support/store.js'

it('keeps changes made during an asynchronous read, and the defaults of new fields', async () => {
  const storage = await holding({ cart: [1], user: { name: 'Ada', theme: 'dark' } })
  const [read, before] = [gate(), storage.dump()]
  const initial = { ...INITIAL, user: { ...INITIAL.user, language: 'en' } }
  const { saved, store } = start(
    slowly(storage, () => read),
    {},
    initial,
  )
  store.dispatch(set({ cart: [2] }))
  const flushed = saved.flush()
  expect(storage.dump()).toEqual(before)
  read.open()
  expect(await flushed).toBe(true)
  const expected = { ...INITIAL, cart: [2], user: { name: 'Ada', theme: 'dark', language: 'en' } }
  expect(store.getState()).toEqual(expected)
  expect(await stateIn(storage, {}, initial)).toEqual(expected)
})

describe('actions during an asynchronous read', () => {
  const { reducer, actions } = createSlice({
    name: 'shop',
    initialState: { cart: [], user: { visits: 0, token: null } },
    reducers: {
      add: (state, { payload }) => void state.cart.push(payload),
      replace: (state, { payload }) => void (state.cart = payload),
      visit: state => void state.user.visits++,
      logOut: ({ user }) => void (user.token = null),
      fail: state => void (state.cart.length > 1 && state.missing.field),
    },
  })

  const refusing = () => next => action => action.payload === 'refused' || next(action)

  async function afterReading(...early) {
    const storage = await holding({ cart: ['a', 'b'], user: { visits: 5, token: 'saved' } })
    const saved = session({ storage: slowly(storage) })
    const store = toolkitStore([saved, refusing], saved.wrap(reducer))
    early.forEach(store.dispatch)
    await saved.flush()
    expect(await stateIn(storage)).toMatchObject(store.getState())
    return store.getState()
  }

  it('add to a saved list and a saved count', async () => {
    const { cart, user } = await afterReading(actions.add('a'), actions.visit(), actions.visit())
    expect([cart, user.visits]).toEqual([['a', 'b', 'a'], 7])
  })

  it('replace a saved list if that is what they do', async () => {
    expect((await afterReading(actions.replace(['c']), actions.add('d'))).cart).toEqual(['c', 'd'])
  })

  it('apply even if they changed nothing in the initial state', async () => {
    const { cart, user } = await afterReading(actions.replace([]), actions.logOut())
    expect([cart, user]).toEqual([[], { visits: 5, token: null }])
  })

  it('count only if they reached the reducer', async () => {
    expect((await afterReading(actions.add('refused'))).cart).toEqual(['a', 'b'])
  })

  it.each([
    ['one throws on the saved state', [actions.fail()]],
    ['there are over 10,000', Array(10_000).fill({ type: 'other' })],
  ])('still lose no item when %s', async (_, others) => {
    expect((await afterReading(actions.add('c'), ...others)).cart).toEqual(['a', 'b', 'c'])
  })

  it('move saved items to a key that has no entry yet', async () => {
    const storage = await holding({ cart: [1] })
    const move = (state = { cart: [], later: [] }, { type }) =>
      type === 'move' ? { cart: [], later: state.cart } : state
    const saved = session({ storage: slowly(storage), keys: ['cart', 'later'] })
    toolkitStore(saved, saved.wrap(move)).dispatch({ type: 'move' })
    await saved.flush()
    expect(await stateIn(storage, { keys: ['cart', 'later'] }, { cart: [], later: [] })).toEqual({
      cart: [],
      later: [1],
    })
  })

  it('keep normalised state whole, inside a second session too', async () => {
    const todos = createEntityAdapter()
    const add = (state = todos.getInitialState(), { type, payload }) =>
      type === 'add' ? todos.addOne(state, { id: state.ids.length + 1, payload }) : state
    const storage = fakeStorage()
    const visit = async payload => {
      const both = ['outer', 'inner'].map(ns => session({ ns, storage: slowly(storage) }))
      const store = toolkitStore(both, both[0].wrap(both[1].wrap(add)))
      store.dispatch({ type: 'add', payload })
      await Promise.all(both.map(saved => saved.flush()))
      return store.getState()
    }
    await visit('one')
    const { ids, entities } = await visit('two')
    expect(ids.map(id => entities[id].payload)).toEqual(['one', 'two'])
  })
})

describe('a reducer that comes during an asynchronous read', () => {
  const base = (state = 0) => state
  const cart = (state = [], { type, payload }) => (type === 'add' ? [...state, payload] : state)

  async function afterReplacing(storage, keys, before, after) {
    const saved = session({ storage: slowly(storage), keys })
    const store = toolkitStore(saved, saved.wrap(combineReducers(before)))
    store.replaceReducer(saved.wrap(combineReducers(after)))
    store.dispatch({ type: 'add', payload: 'new' })
    await saved.flush()
    return store.getState()
  }

  it.each([
    ['under a new key', { base }],
    ['in place of a stand-in', { base, cart: (state = []) => state }],
  ])('gets its saved state %s', async (_, before) => {
    const storage = await holding({ cart: ['old'] })
    const state = await afterReplacing(storage, ['cart'], before, { base, cart })
    expect([state.cart, (await stateIn(storage)).cart]).toEqual(Array(2).fill(['old', 'new']))
  })

  it.each(['user', 'user.cart'])('gets its saved state inside %s', async key => {
    const storage = await holding({ user: { cart: ['old'] } }, { keys: [key] })
    const [before, after] = [{ base }, { base, cart }].map(all => ({ user: combineReducers(all) }))
    expect((await afterReplacing(storage, [key], before, after)).user.cart).toEqual(['old', 'new'])
  })

  it('keeps the defaults of its new fields', async () => {
    const saved = session({ storage: slowly(await holding({ user: { theme: 'dark' } })) })
    const root = combineSlices({ base })
    const store = toolkitStore(saved, saved.wrap(root))
    root.inject(createSlice({ name: 'user', initialState: { theme: '', tags: [] }, reducers: {} }))
    store.dispatch({ type: 'other' })
    await saved.ready
    expect(store.getState().user).toEqual({ theme: 'dark', tags: [] })
  })
})
