import { effects, task } from 'redux-oxide'
import createWaitFor, {
  ERROR_ACTION,
  WAIT_FOR_ACTION,
} from 'redux-oxide/compat/redux-wait-for-action'
import { describe, expect, it, vi } from 'vitest'
import { throwingOn } from '../../support/async.js'
import { bothOf } from '../../support/originals.js'
import { plainStore } from '../../support/store.js'

describe.each(bothOf('redux-wait-for-action'))('%s', (_, exported, makeStore) => {
  const {
    default: create,
    WAIT_FOR_ACTION,
    ERROR_ACTION,
    CALLBACK_ARGUMENT,
    CALLBACK_ERROR_ARGUMENT,
  } = exported
  const get = { type: 'get', [WAIT_FOR_ACTION]: 'ok', [ERROR_ACTION]: 'failed' }
  const custom = {
    ...get,
    [CALLBACK_ARGUMENT]: action => action.mine,
    [CALLBACK_ERROR_ARGUMENT]: action => action.mine,
  }

  it.each([
    [get, { type: 'ok', payload: 1, data: 2 }, { value: 1 }],
    [get, { type: 'ok', data: 2 }, { value: 2 }],
    [get, { type: 'ok' }, { value: {} }],
    [get, { type: 'failed', error: 'e', err: 'f' }, { reason: 'e' }],
    [get, { type: 'failed', err: 'f' }, { reason: 'f' }],
    [get, { type: 'failed' }, { reason: new Error('action.error not specified.') }],
    [custom, { type: 'ok', mine: 3 }, { value: 3 }],
    [custom, { type: 'failed', mine: 4 }, { reason: 4 }],
  ])('settles by the answer: %#', async (question, answer, expected) => {
    const store = makeStore(create())
    const promise = store.dispatch(question)
    expect(store.dispatch(answer)).toBe(answer)
    const [{ status, ...outcome }] = await Promise.allSettled([promise])
    expect(outcome).toEqual(expected)
    expect(store.actions).toEqual([question, answer])
  })

  it('tells answers apart by predicates, and lists its promises', async () => {
    const middleware = create()
    const store = makeStore(middleware)
    for (const id of [1, 2])
      store.dispatch({ type: 'get', [WAIT_FOR_ACTION]: action => action.id === id })
    const all = Promise.all(middleware.getPromisesList())
    for (const id of [2, 1]) store.dispatch({ type: 'ok', id, payload: `profile ${id}` })
    expect(await all).toEqual(['profile 1', 'profile 2'])
  })

  it('is answered by a follow-up within the dispatch, and not by the question', async () => {
    const saga = store => next => action => [
      next(action),
      action.payload === 1 && store.dispatch({ type: 'get', payload: 2 }),
    ]
    expect(
      await makeStore([create(), saga]).dispatch({
        type: 'get',
        payload: 1,
        [WAIT_FOR_ACTION]: 'get',
      }),
    ).toBe(2)
  })
})

describe('unlike the original', () => {
  const get = { type: 'get', [WAIT_FOR_ACTION]: 'ok', [ERROR_ACTION]: 'failed' }

  it('keeps falsy payloads, rejects with a standard error, and forgets what has settled', async () => {
    const middleware = createWaitFor()
    const store = plainStore(middleware)
    const ask = answer => [store.dispatch(get), store.dispatch(answer)][0]
    expect(await ask({ type: 'ok', payload: 0 })).toBe(0)
    await expect(ask({ type: 'failed', error: true, payload: 'why' })).rejects.toBe('why')
    expect(middleware.getPromisesList()).toEqual([])
  })

  it('forgets a wait whose action threw', () => {
    const [middleware, reducer] = [createWaitFor(), throwingOn('get')]
    expect(() => plainStore(middleware, reducer).dispatch(get)).toThrow(reducer.error)
    expect(middleware.getPromisesList()).toEqual([])
  })
})

it("leaves the main entry's commands to their own middleware", async () => {
  const run = vi.fn()
  await plainStore([createWaitFor(), effects()]).dispatch(task('t', run))
  expect(run).toHaveBeenCalledOnce()
})
