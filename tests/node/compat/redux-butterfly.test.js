import butterfly from 'redux-oxide/compat/redux-butterfly'
import { describe, expect, it, vi } from 'vitest'
import { drain, throwingOn } from '../../support/async.js'
import { serve } from '../../support/server.js'
import { reduxVersions } from '../../support/store.js'

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it('gives enhancers to a function action, and follows its promise', async () => {
    const server = await serve(() => ({ name: 'Ada' }))
    const api = state => url =>
      fetch(url, { headers: { authorization: state.token } }).then(reply => reply.json())
    const logger = vi.fn()
    const reducer = (state, action) => ({
      token: action.type === 'LOGIN' ? 'new' : (state?.token ?? 'old'),
    })
    const store = makeStore(
      butterfly({ enhancers: { statics: { logger }, dynamics: { api } } }),
      reducer,
    )
    store.dispatch({ type: 'LOGIN' })
    const last = await store.dispatch(({ api, logger, getState }) => ({
      type: 'GET',
      payload: api(server.url),
      onSuccess: logger,
      token: getState().token,
    }))
    expect(store.actions.slice(1)).toEqual([
      { type: 'GET_START', token: 'new' },
      { type: 'GET_SUCCESS', token: 'new', payload: { name: 'Ada' } },
    ])
    expect([last.rest.token, server.requests[0].headers.authorization]).toEqual(['new', 'new'])
    expect(logger.mock.calls).toEqual([[{ name: 'Ada' }]])
  })

  it('resolves on failure too, after the callbacks and before the pipe', async () => {
    const store = makeStore(butterfly({ enums: { error: 'FAILED' } }))
    const note = type => payload => store.dispatch({ type, payload })
    const action = {
      type: 'GET',
      onSuccess: note('onSuccess'),
      onFailure: note('onFailure'),
      andThen: note('andThen'),
    }
    const last = await store.dispatch(() => ({
      ...action,
      payload: Promise.reject('no'),
      pipe: payload => ({ type: 'piped', payload }),
    }))
    await drain()
    expect(last).toEqual({ type: 'GET_FAILED', payload: 'no' })
    expect(store.actions.slice(1)).toEqual(
      ['onFailure', 'andThen', 'GET_FAILED', 'piped'].map(type => ({ type, payload: 'no' })),
    )
  })

  it.each([
    ['as they are', value => value],
    ['as promises', async value => value],
  ])('dispatches side actions and a pipe given %s', async (_, wrap) => {
    const store = makeStore(butterfly())
    const sideActions = wrap([{ type: 'a' }, () => ({ type: 'b' })])
    store.dispatch(() => ({
      type: 'GET',
      payload: drain(),
      sideActions,
      pipe: wrap({ type: 'piped' }),
    }))
    expect(store.types()).toEqual(['GET_START'])
    await drain()
    expect(store.types()).toEqual(['GET_START', 'a', 'b', 'GET_SUCCESS', 'piped'])
  })

  it('passes on what has no promise, and takes a function that returns nothing', () => {
    const store = makeStore(butterfly())
    const [plain, promised] = [
      { type: 'A', payload: 1, onSuccess: vi.fn() },
      { type: 'B', payload: drain() },
    ]
    expect(store.dispatch(() => plain)).toBe(plain)
    expect(store.dispatch(promised)).toBe(promised)
    expect(store.dispatch(({ dispatch }) => void dispatch({ type: 'C' }))).toBeUndefined()
    expect([store.types(), plain.onSuccess.mock.calls]).toEqual([['A', 'B', 'C'], []])
  })

  it("reports the app's errors, and doesn't turn a success into a failure", async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const store = makeStore(butterfly(), throwingOn('GET_SUCCESS'))
    await store.dispatch(() => ({ type: 'GET', payload: drain(), onSuccess: () => null.field }))
    expect(store.types()).toEqual(['GET_START', 'GET_SUCCESS'])
    expect(logged).toHaveBeenCalledTimes(2)
  })
})
