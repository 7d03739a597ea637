import { configureStore, isFulfilled, isPending, isRejected } from '@reduxjs/toolkit'
import { abort, combine, effects, http, request, task } from 'redux-oxide'
import { describe, expect, it } from 'vitest'
import { deferred, drain, never, throwingOn } from '../../support/async.js'
import { json, serve } from '../../support/server.js'
import { errorLog, plainStore, toolkitStore } from '../../support/store.js'

describe('a promise as the payload', () => {
  it('gets the lifecycle under its own type, with its meta', async () => {
    const store = plainStore(effects())
    const value = new Map()
    const promise = store.dispatch({
      type: 'load',
      payload: Promise.resolve(value),
      meta: { arg: 1, page: 2 },
    })
    expect(store.types()).toEqual(['load/pending'])
    expect(await promise.unwrap()).toBe(value)
    const meta = { arg: 1, page: 2, requestId: promise.requestId }
    expect(store.actions).toEqual([
      { type: 'load/pending', meta: { ...meta, requestStatus: 'pending' } },
      { type: 'load/fulfilled', payload: value, meta: { ...meta, requestStatus: 'fulfilled' } },
    ])
    expect([isPending(store.actions[0]), isFulfilled(store.actions[1])]).toEqual([true, true])
  })

  it("fails with a plain error, and placed first keeps Redux Toolkit's checks silent", async () => {
    const store = configureStore({
      reducer: () => 0,
      middleware: defaults => defaults().prepend(effects()),
    })
    const last = await store.dispatch({
      type: 'load',
      payload: Promise.reject(new RangeError('no')),
    })
    expect(isRejected(last)).toBe(true)
    expect(last.error).toEqual({ name: 'RangeError', message: 'no' })
  })

  it('ends once when it is aborted and then rejects', async () => {
    const store = plainStore(effects())
    const payload = deferred()
    store.dispatch({ type: 'load', payload })
    store.dispatch(abort('load'))
    payload.reject(new Error('late'))
    await drain()
    expect(store.types()).toEqual(['load/pending', 'oxide/abort', 'load/rejected'])
  })

  it("doesn't turn a reducer's error on success into a failure", async () => {
    const { errors, onError } = errorLog()
    const reducer = throwingOn('load/fulfilled')
    const store = plainStore(effects({ onError }), reducer)
    expect(await store.dispatch({ type: 'load', payload: Promise.resolve(1) }).unwrap()).toBe(1)
    expect(store.types()).toEqual(['load/pending', 'load/fulfilled'])
    expect(errors).toEqual([reducer.error])
  })

  it('leaves everything else untouched', () => {
    const { proxy, revoke } = Proxy.revocable({}, {})
    revoke()
    class Animation {
      finished = never()
    }
    const pass = effects()({})(action => [action])
    const payloads = [
      null,
      1,
      [never()],
      { deep: { promise: never() } },
      { then: 1 },
      new Animation(),
      proxy,
    ]
    for (const action of [
      undefined,
      null,
      5,
      () => {},
      ...payloads.map(payload => ({ type: 'a', payload })),
    ]) {
      expect(pass(action)[0] === action).toBe(true)
    }
  })
})

describe('an object of promises', () => {
  it('reports each key as it settles, and ends with all of them', async () => {
    const store = plainStore(effects())
    const [user, posts] = [deferred(), deferred()]
    const promise = store.dispatch({ type: 'page', payload: Object.freeze({ user, id: 7, posts }) })
    posts.resolve([1])
    await drain()
    expect(store.types()).toEqual(['page/pending', 'page/progress'])
    user.resolve('u')
    expect(Object.entries(await promise.unwrap())).toEqual([
      ['user', 'u'],
      ['id', 7],
      ['posts', [1]],
    ])
    expect(store.actions.slice(1, -1).map(action => action.payload)).toEqual([
      { key: 'posts', value: [1] },
      { key: 'user', value: 'u' },
    ])
  })

  it('waits for the other keys after a failure, and keeps their values', async () => {
    const store = plainStore(effects())
    const slow = deferred()
    const promise = store.dispatch({
      type: 'page',
      payload: { bad: Promise.reject('no'), ['__proto__']: slow },
    })
    await drain()
    const error = { name: 'Error', message: 'no' }
    expect(store.actions.at(-1).payload).toEqual({ key: 'bad', error })
    slow.resolve(2)
    const last = await promise
    expect(last.error).toEqual(error)
    expect(JSON.stringify(last.payload)).toBe('{"__proto__":2}')
  })

  it('reports nothing after an abort', async () => {
    const store = plainStore(effects())
    const key = deferred()
    store.dispatch({ type: 'page', payload: { key } }).abort()
    key.reject(new Error('late'))
    await drain()
    expect(store.types()).toEqual(['page/pending', 'page/rejected'])
  })
})

describe('combined actions', () => {
  const children = () => [task('a', async () => 1), task('b', async () => 2)]

  it('run in parallel, and give each result', async () => {
    const store = toolkitStore(effects())
    const all = combine('all', [...children(), { type: 'plain' }, () => 'thunk'])
    expect(await store.dispatch(all).unwrap()).toEqual([1, 2, { type: 'plain' }, 'thunk'])
    expect(store.types().join(' ')).toBe(
      'all/pending a/pending b/pending plain a/fulfilled b/fulfilled all/fulfilled',
    )
  })

  it('run in sequence', async () => {
    const store = toolkitStore(effects())
    expect(
      await store.dispatch(combine('all', { actions: children(), sequence: true })).unwrap(),
    ).toEqual([1, 2])
    expect(store.types().join(' ')).toBe(
      'all/pending a/pending a/fulfilled b/pending b/fulfilled all/fulfilled',
    )
  })

  it('fail with the first failure, and abort what is still in flight', async () => {
    const { url } = await serve((_, response) => json(response, 404, {}))
    const store = toolkitStore([effects(), http()])
    const last = await store.dispatch(
      combine('all', [task('slow', never), request('bad', { url })]),
    )
    expect(last.error.name).toBe('HttpError')
    expect(store.types().slice(3)).toEqual(['bad/rejected', 'slow/rejected', 'all/rejected'])
  })

  it('start nothing after a failure or an abort', async () => {
    const store = toolkitStore(effects())
    const fail = () => {
      throw new Error('child')
    }
    await store.dispatch(combine('one', [task('a', never), fail, { type: 'after' }]))
    await store.dispatch(combine('two', [abort('two'), { type: 'after' }]))
    store
      .dispatch(
        combine('three', { actions: [task('b', never), { type: 'after' }], sequence: true }),
      )
      .abort()
    await drain()
    expect(store.types().filter(type => !type.endsWith('pending'))).toEqual([
      'a/rejected',
      'one/rejected',
      'oxide/abort',
      'two/rejected',
      'b/rejected',
      'three/rejected',
    ])
  })

  it('succeed when there are none, and name bad input before any runs', async () => {
    const store = toolkitStore(effects())
    expect(await store.dispatch(combine('none', [])).unwrap()).toEqual([])
    const last = await store.dispatch(combine('bad', [{ type: 'first' }, 'second']))
    expect(last.error.message).toMatch(/"actions" must be an object or a function; got "second"/)
    expect(store.types()).not.toContain('first')
  })
})
