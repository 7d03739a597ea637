import magic from 'redux-oxide/compat/redux-magic-async-middleware'
import { describe, expect, it, vi } from 'vitest'
import { deferred, drain, never, throwingOn } from '../../support/async.js'
import { bothOf } from '../../support/originals.js'
import { require } from '../../support/require.js'
import { plainStore } from '../../support/store.js'

describe.each(bothOf('redux-magic-async-middleware'))('%s', (label, middleware, makeStore) => {
  const from = label.includes('original') ? '' : 'redux-oxide/compat/'
  const [eventual, createReducer] = ['eventual-values', 'redux-updeep'].map(name =>
    require(from + name),
  )
  const storeOf = state => makeStore(middleware, createReducer('USER', state))

  it('marks each promise as pending, and merges each outcome as it comes', async () => {
    const store = storeOf({})
    const [user, list] = [deferred(), deferred()]
    store.dispatch({ type: 'USER/LOAD', payload: { user, id: 1, list, empty: Promise.resolve() } })
    expect(store.getState()).toEqual({
      id: 1,
      user: eventual(),
      list: eventual(),
      empty: eventual(),
    })
    expect(Object.keys(store.actions[0].payload)).toEqual(['id', 'user', 'list', 'empty'])
    list.reject('no')
    await drain()
    user.resolve('Ada')
    await drain()
    expect(store.actions.slice(1)).toEqual(
      expect.arrayContaining([
        { type: 'USER/LOAD_SUCCESS', payload: { empty: null } },
        { type: 'USER/LOAD_ERROR', payload: { list: new Error('no') } },
        { type: 'USER/LOAD_SUCCESS', payload: { user: 'Ada' } },
      ]),
    )
    expect(store.getState()).toEqual({ id: 1, user: 'Ada', list: new Error('no'), empty: null })
  })

  it('merges at a path', async () => {
    const store = storeOf({})
    store.dispatch({ type: 'USER/LOAD', payload: { name: Promise.resolve('Ada') }, path: ['user'] })
    expect(eventual.isPending(store.getState().user.name)).toBe(true)
    await drain()
    expect(store.getState()).toEqual({ user: { name: 'Ada' } })
  })

  it('keeps a ready value while it reloads, unless told to override it', () => {
    const store = storeOf({ user: 'Ada', list: new Error('no') })
    const action = { type: 'USER/LOAD', payload: { user: never(), list: never() } }
    store.dispatch(action)
    expect(store.getState()).toEqual({ user: 'Ada', list: eventual() })
    store.dispatch({ ...action, overrideStatus: true })
    expect(store.getState().user).toBe(eventual())
  })

  it('leaves other payloads alone', () => {
    const store = makeStore(middleware)
    for (const payload of [
      undefined,
      1,
      { a: 1 },
      [never()],
      { promise: never() },
      { deep: { a: never() } },
    ]) {
      const action = { type: 'A', payload }
      store.dispatch(action)
      expect(store.actions.at(-1)).toBe(action)
    }
  })
})

it("keeps meta and next's result, and doesn't turn a reducer's error into a failure", async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const store = plainStore(magic, throwingOn('A_SUCCESS'))
  store.dispatch({ type: 'A', payload: { a: Promise.resolve(1) }, meta: 7 })
  await drain()
  expect(store.actions.map(({ type, meta }) => [type, meta])).toEqual([
    ['A', 7],
    ['A_SUCCESS', 7],
  ])
  expect(logged).toHaveBeenCalledOnce()
  expect([store.dispatch({ type: 'B', payload: null }).type, magic.version]).toEqual(['B', '0.1.0'])
})
