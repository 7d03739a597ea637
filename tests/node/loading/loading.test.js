import { combineReducers, createAsyncThunk } from '@reduxjs/toolkit'
import fc from 'fast-check'
import { abort, defineTask, effects, http, loading, request, task } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { deferred, drain, never, throwingOn } from '../../support/async.js'
import { serve } from '../../support/server.js'
import { toolkitStore } from '../../support/store.js'

function setUp(options, others = {}, after = []) {
  const busy = loading(options)
  const reducer = combineReducers({ loading: busy.reducer, ...others })
  const store = toolkitStore([busy, effects({ onError() {} }), http(), ...after], reducer)
  const read = (selector, name) => busy[selector](store.getState(), name)
  return { busy, store, read, reducer }
}

const step = (name, requestStatus, requestId, more) => ({
  type: `${name}/${requestStatus}`,
  meta: { requestStatus, requestId, ...more },
})

describe('lifecycles', () => {
  it('are counted by name and overall, whoever runs them', async () => {
    const { store, read } = setUp()
    const [thunk, own] = [createAsyncThunk('a/thunk', drain), defineTask('own', drain)]
    const { url } = await serve()
    const promises = [thunk(), thunk(), own(), request('get', { url })].map(store.dispatch)
    expect([undefined, thunk, own, 'get', 'toString'].map(name => read('count', name))).toEqual([
      4, 2, 1, 1, 0,
    ])
    await Promise.all(promises)
    expect(store.getState().loading).toEqual({ count: 0, slow: 0, failed: null, names: {} })
  })

  it('keep the flag up until the last one ends, and until its data is in', async () => {
    const data = (state = 0, action) => state + (action.type === 't/fulfilled')
    const { store, read } = setUp({}, { data })
    const seen = new Set()
    store.subscribe(() => seen.add(`${read('isLoading', 't')} ${store.getState().data}`))
    await Promise.all([1, 2].map(() => store.dispatch(task('t', drain))))
    expect([...seen]).toEqual(['true 0', 'true 1', 'true 2', 'false 2'])
  })

  it('return to zero when a reducer throws on the end', async () => {
    const { store, read } = setUp({}, { broken: throwingOn('t/fulfilled') })
    await store.dispatch(task('t', drain))
    expect(read('isLoading')).toBe(false)
  })

  it('agree with a set of open ids, for any names and any order', () => {
    const names = ['a', 'a/b', '__proto__', 'constructor']
    const steps = fc.tuple(
      fc.constantFrom(...names),
      fc.constantFrom('pending', 'fulfilled', 'rejected'),
      fc.nat(2),
    )
    const property = fc.property(fc.array(steps, { maxLength: 30 }), steps => {
      const { store, read } = setUp()
      const open = new Map(names.map(name => [name, new Set()]))
      for (const [name, status, id] of steps) {
        store.dispatch(step(name, status, `id${id}`))
        open.get(name)[status === 'pending' ? 'add' : 'delete'](`id${id}`)
        const counts = names.map(name => open.get(name).size)
        expect(names.map(name => read('count', name))).toEqual(counts)
        expect([read('count'), read('isSlow')]).toEqual([
          counts.reduce((a, b) => a + b),
          counts.some(Boolean),
        ])
      }
    })
    fc.assert(property, { numRuns: 50 })
  })

  it.each([
    [{ ignore: ['quiet'] }, {}],
    [{ ignore: (name, action) => action.meta.arg === 'poll' }, { arg: 'poll' }],
    [{}, { loading: false }],
  ])('can opt out: %#', (options, meta) => {
    const { store, read } = setUp(options)
    store.dispatch(step('quiet', 'pending', '1', meta))
    store.dispatch(step('loud', 'pending', '2'))
    expect([read('count', 'quiet'), read('count')]).toEqual([0, 1])
  })
})

it('keeps the last error until its name starts again, and takes no abort for one', async () => {
  const { store, read } = setUp()
  const fail = name => store.dispatch(task(name, () => Promise.reject(new Error(name))))
  await fail('a')
  await fail('b')
  store.dispatch(task('c', never)).abort()
  const messages = () =>
    [undefined, 'a', 'b', 'c'].map(name => read('error', name)?.message ?? null)
  expect(messages()).toEqual(['b', 'a', 'b', null])
  store.dispatch(task('b', never))
  expect(messages()).toEqual([null, 'a', null, null])
})

it('calls work slow only after the delay', async () => {
  vi.useFakeTimers()
  const { store, read } = setUp({ delay: 200 })
  const [fast, slow] = [deferred(), deferred()]
  store.dispatch(task('fast', () => fast))
  vi.advanceTimersByTime(199)
  fast.resolve()
  await drain()
  expect(vi.getTimerCount()).toBe(0)
  store.dispatch(task('slow', () => slow))
  expect(store.actions.some(action => action.payload?.isSlow)).toBe(false)
  vi.advanceTimersByTime(200)
  expect([undefined, 'slow', 'fast'].map(name => read('isSlow', name))).toEqual([true, true, false])
  slow.resolve()
  await drain()
  expect(read('isSlow')).toBe(false)
})

it('counts the delay from the first of the searches that replace each other', async () => {
  vi.useFakeTimers()
  vi.stubGlobal('fetch', never)
  const { store, read } = setUp({ delay: 200 })
  const search = () => store.dispatch(request('search', { url: '/', latest: true }))
  const slowness = []
  for (let typed = 0; typed < 3; typed++) {
    search()
    slowness.push(read('isSlow'))
    await vi.advanceTimersByTimeAsync(150)
  }
  expect(slowness).toEqual([false, false, true])
  store.dispatch(abort('search'))
  expect([read('count'), read('isSlow')]).toEqual([0, false])
  await vi.advanceTimersByTimeAsync(1)
  expect(vi.getTimerCount()).toBe(0)
  search()
  expect(read('isSlow')).toBe(false)
})

describe('tracked actions', () => {
  const spec = { start: 'go', stop: ['done', 'cancel'], failure: 'failed' }

  it('are counted, never below zero', () => {
    const { busy, store, read } = setUp()
    busy.track('save', spec)
    const counts = ['done', 'go', 'go', 'cancel', 'failed', 'done'].map(type => {
      store.dispatch({ type, error: true, payload: 'Disk full' })
      return read('count', 'save')
    })
    expect(counts).toEqual([0, 1, 2, 1, 0, 0])
    expect(read('error', 'save')).toEqual({ name: 'Error', message: 'Disk full' })
  })

  it('take one off for a failure that is also listed as a stop', () => {
    const { busy, store, read } = setUp()
    busy.track('save', { ...spec, stop: ['done', 'failed'] })
    for (const type of ['go', 'go', 'failed']) store.dispatch({ type })
    expect(read('count', 'save')).toBe(1)
  })

  it('pair up when a later middleware stops one while it starts', () => {
    const cache = store => next => action => [
      next(action),
      action.type === 'go' && store.dispatch({ type: 'done' }),
    ]
    const { busy, store, read } = setUp({}, {}, [cache])
    busy.track('save', spec)
    store.dispatch({ type: 'go' })
    expect(read('count')).toBe(0)
  })

  it.each(['remove', 'dispose'])('are cleared by %s', how => {
    vi.useFakeTimers()
    const { busy, store, read } = setUp({ delay: 100 })
    const end = { remove: busy.track('save', spec), dispose: busy.dispose }[how]
    store.dispatch({ type: 'go' })
    end()
    store.dispatch({ type: 'go' })
    expect([read('count'), vi.getTimerCount()]).toEqual([0, 0])
  })
})

it('takes no restored count for work under way', () => {
  const before = setUp()
  before.store.dispatch(task('t', never))
  const restored = JSON.parse(JSON.stringify(before.store.getState()))
  const { busy, reducer } = setUp()
  expect([restored.loading.count, busy.count(restored)]).toEqual([1, 0])
  expect(reducer(restored, { type: 'any' }).loading.count).toBe(0)
})

it('can be mounted anywhere, and says so when it is not', () => {
  const busy = loading({ select: state => state })
  const store = toolkitStore(busy, busy.reducer)
  store.dispatch(step('a', 'pending', '1'))
  expect(busy.count(store.getState())).toBe(1)
  expect(() => loading().count({})).toThrow(/mount its reducer at state.loading/)
  expect(() => loading({ delay: -1 })).toThrow(/"delay" must be/)
  expect(() => busy.track('a', { start: 'go' })).toThrow(/"stop" must be/)
})
