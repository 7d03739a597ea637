import { createAction } from '@reduxjs/toolkit'
import { applyMiddleware, legacy_createStore } from 'redux'
import { effects, http, orchestrate, request, task } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { errorLog, plainStore, until } from '../../support/store.js'

// An unchecked exception leaks one of 1,024 slots, so it takes more than that to show.
const MANY = 3000

describe('other actions', () => {
  const middlewares = () => [
    http(),
    orchestrate([{ case: () => true }]),
    orchestrate([{ case: 'a' }]),
  ]
  const values = [
    { type: 'a' },
    { type: 'b' },
    { type: Symbol() },
    () => {},
    createAction('a'),
    null,
    undefined,
    'a',
    7,
  ]

  it("go to next as they are, and next's result comes back", () => {
    for (const middleware of middlewares()) {
      const next = vi.fn(() => next)
      const dispatch = middleware({ getState() {}, dispatch() {} })(next)
      for (const value of values) {
        expect(dispatch(value)).toBe(next)
        expect(next.mock.lastCall[0]).toBe(value)
      }
    }
  })

  it('throw what next throws', () => {
    const thrown = { not: 'an error' }
    for (const middleware of middlewares()) {
      const dispatch = middleware({ getState() {}, dispatch() {} })(() => {
        throw thrown
      })
      expect(() => dispatch({ type: 'a' })).toThrow(expect.toSatisfy(caught => caught === thrown))
    }
  })
})

describe('an instance goes on working', () => {
  const fail = () => {
    throw new Error('boom')
  }
  const revoked = () => {
    const { proxy, revoke } = Proxy.revocable({}, {})
    revoke()
    return proxy
  }
  const hostile = () =>
    Object.defineProperty({ type: 'bad' }, 'payload', { get: fail, enumerable: true })

  it.each([
    ['a reducer', { dispatch: 'crash' }],
    ['a callback', { dispatch: fail }],
    ['a guard', { when: fail }],
    ['a getter', { dispatch: 'copy' }, hostile],
    ['a revoked proxy', { dispatch: revoked }],
    ['a key', { key: fail, debounce: 1 }],
  ])('after thousands of exceptions from %s', (_, rule, action = () => ({ type: 'bad' })) => {
    const { errors, onError } = errorLog()
    const rules = orchestrate(
      [
        { case: 'bad', ...rule },
        { case: 'good', dispatch: 'fine' },
      ],
      { onError },
    )
    const store = plainStore(rules, (state, { type }) => (type === 'crash' ? fail() : state))
    for (let round = 0; round < MANY; round++) store.dispatch(action())
    store.dispatch({ type: 'good' })
    expect([errors.length, store.types().at(-1)]).toEqual([MANY, 'fine'])
  })

  it('after thousands of requests whose input throws', async () => {
    const store = plainStore(http({ fetch: () => new Response('fine') }))
    const sent = Array.from({ length: MANY }, () =>
      store.dispatch(request('x', { url: '/', query: revoked() })),
    )
    expect((await Promise.all(sent)).every(last => last.error.message.includes('revoked'))).toBe(
      true,
    )
    expect(await store.dispatch(request('x', { url: '/' })).unwrap()).toBe('fine')
  })

  it('when a subscriber dispatches without end', async () => {
    const { errors, onError } = errorLog()
    const store = plainStore(http({ fetch: () => new Response('fine'), onError }))
    const stop = store.subscribe(() => store.dispatch(request('again', { url: '/' })))
    store.dispatch({ type: 'start' })
    stop()
    expect(errors[0].message).toMatch(/over 100 deep: oxide\/request → oxide\/request/)
    await until(() => store.types().filter(type => type === 'again/fulfilled').length === 101)
    expect(store.types().filter(type => type === 'again/pending')).toHaveLength(101)
  })

  it('when onError throws, or causes another error', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const store = plainStore(
      orchestrate([{ case: 'a', dispatch: fail }], {
        onError: () => store.dispatch({ type: 'a' }) && fail(),
      }),
    )
    store.dispatch({ type: 'a' })
    expect([store.actions.length, logged.mock.calls.length]).toEqual([2, 3])
  })
})

it('shows plain data that was thrown in the message', async () => {
  const last = await plainStore(effects()).dispatch(task('a', () => Promise.reject({ code: 7 })))
  expect(last.error).toEqual({ name: 'Error', message: '{"code":7}' })
})

it('reports to console.error by default', () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const boom = new Error('boom')
  const rule = {
    case: 'a',
    dispatch: () => {
      throw boom
    },
  }
  plainStore(orchestrate([rule])).dispatch({ type: 'a' })
  expect(logged.mock.calls).toEqual([['redux-oxide orchestrate:', boom, expect.anything()]])
})

describe('garbage collection', () => {
  const collect = async () => {
    await drain()
    globalThis.gc()
    await drain()
  }

  it('spares a middleware that only its store refers to', async () => {
    const store = legacy_createStore(
      (state, action) => action.type,
      applyMiddleware(orchestrate([{ case: 'a', dispatch: 'b' }])),
    )
    for (let round = 0; round < 3; round++) await collect()
    store.dispatch({ type: 'a' })
    expect(store.getState()).toBe('b')
  })

  it("takes a server's finished stores and their options, with no dispose()", async () => {
    const shared = http({ fetch: () => new Response('1'), cache: true, auth: { token: () => 't' } })
    const render = async () => {
      const [state, rule] = [{}, { case: 'a', dispatch: { type: 'b' } }]
      const store = legacy_createStore(() => state, applyMiddleware(orchestrate([rule]), shared))
      store.dispatch({ type: 'a' })
      await store.dispatch(request('x', { url: '/', latest: true })).unwrap()
      return [new WeakRef(state), new WeakRef(rule.dispatch)]
    }
    const references = await render()
    const isCollected = () => references.every(reference => !reference.deref())
    expect(await until(() => collect().then(isCollected))).toBe(true)
  })
})
