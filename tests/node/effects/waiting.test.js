import { createAction, createAsyncThunk } from '@reduxjs/toolkit'
import { abort, effects, http, orchestrate, request, task, waitFor, whenSettled } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { drain, never, throwingOn } from '../../support/async.js'
import { serve } from '../../support/server.js'
import { errorLog, toolkitStore } from '../../support/store.js'

describe('waitFor', () => {
  it.each([
    ['a type', 'done'],
    ['a list', ['other', 'done']],
    ['a creator', createAction('done')],
    ['a predicate', action => action.payload === 2],
  ])('resolves with the action that matches %s', async (_, pattern) => {
    const store = toolkitStore(effects())
    const promise = store.dispatch(waitFor(pattern))
    const done = { type: 'done', payload: 2 }
    store.dispatch({ type: 'unrelated' })
    store.dispatch(done)
    expect(await promise).toBe(done)
    expect(store.types()).toEqual(['unrelated', 'done'])
  })

  it('rejects on the failure action, and harmlessly if nobody awaits it', async () => {
    const store = toolkitStore(effects())
    const [promise] = [1, 2].map(() => store.dispatch(waitFor('done', { failure: 'failed' })))
    const action = store.dispatch({ type: 'failed' })
    await expect(promise).rejects.toMatchObject({ name: 'ActionError', action })
  })

  it('times out, and otherwise leaves no timer', async () => {
    vi.useFakeTimers()
    const store = toolkitStore(effects())
    store.dispatch(waitFor('soon', { timeout: 500 }))
    store.dispatch({ type: 'soon' })
    expect(vi.getTimerCount()).toBe(0)
    const promise = store.dispatch(waitFor('done', { timeout: 500 }))
    vi.advanceTimersByTime(500)
    await expect(promise).rejects.toMatchObject({
      name: 'TimeoutError',
      message: 'Waited 500 ms for "done"',
    })
  })

  it('can be aborted, and then stops listening', async () => {
    const [fx, controller, predicate] = [effects(), new AbortController(), vi.fn()]
    const store = toolkitStore(fx)
    const specs = [
      {},
      { name: 'w' },
      { signal: controller.signal },
      { signal: AbortSignal.abort() },
    ]
    const promises = specs.map(spec => store.dispatch(waitFor(predicate, spec)))
    promises[0].abort()
    controller.abort()
    store.dispatch(abort('w'))
    store.dispatch({ type: 'later' })
    expect(predicate).not.toHaveBeenCalled()
    promises.push(store.dispatch(waitFor('done')))
    fx.dispose()
    promises.push(store.dispatch(waitFor('done')))
    for (const promise of promises)
      await expect(promise).rejects.toMatchObject({ name: 'AbortError' })
  })

  it('hears only its own store, and outlives a predicate that throws', async () => {
    const { errors, onError } = errorLog()
    const fx = effects({ onError })
    const [own, other] = [toolkitStore(fx), toolkitStore(fx)]
    const promise = own.dispatch(waitFor(action => action.payload.id))
    other.dispatch({ type: 'a', payload: { id: 1 } })
    own.dispatch({ type: 'a' })
    own.dispatch({ type: 'a', payload: { id: 2 } })
    expect((await promise).payload.id).toBe(2)
    expect(errors).toHaveLength(1)
  })

  it('names bad input', () => {
    const store = toolkitStore(effects())
    expect(() => store.dispatch(waitFor('a', { timeout: NaN }))).toThrow(
      /"timeout" must be .* got NaN/,
    )
    expect(() => store.dispatch(waitFor([undefined]))).toThrow(/the pattern must be an action type/)
  })
})

describe('whenSettled', () => {
  it('waits for requests, tasks and thunks, and for what they go on to start', async () => {
    const { url } = await serve()
    const store = toolkitStore([effects(), http()])
    const thunk = createAsyncThunk('thunk', drain)
    store.dispatch(async dispatch => {
      await dispatch(request('first', { url })).unwrap()
      await dispatch(task('second', () => Promise.reject(new Error('no'))))
      await dispatch(thunk())
      await dispatch(request('last', { url }))
    })
    await store.dispatch(whenSettled())
    expect(store.types().at(-1)).toBe('last/fulfilled')
  })

  it("isn't held up by another store, or by a reducer that throws on an end", async () => {
    const fx = effects({ onError() {} })
    const [busy, own] = [toolkitStore(fx), toolkitStore(fx, throwingOn('t/fulfilled'))]
    busy.dispatch(task('t', never))
    own.dispatch(task('t', drain))
    await own.dispatch(whenSettled())
    await expect(busy.dispatch(whenSettled({ timeout: 1 }))).rejects.toThrow(
      'Waited 1 ms for the work in flight',
    )
  })
})

it('ends every task that started, and settles, after a cycle was cut short', async () => {
  const { errors, onError } = errorLog()
  const store = toolkitStore(effects({ onError }))
  const again = () => store.dispatch(task('again', { policy: 'latest', run: drain }))
  const stop = store.subscribe(() => store.types().at(-1) === 'again/pending' && again())
  again()
  stop()
  await store.dispatch(whenSettled())
  const idsOf = isStart =>
    store.actions
      .filter(({ type }) => (type === 'again/pending') === isStart)
      .map(({ meta }) => meta.requestId)
  expect(errors[0].name).toBe('LimitError')
  expect(idsOf(false)).toEqual(expect.arrayContaining(idsOf(true)))
})

describe('whenSettled with rules', () => {
  it("waits for a rule's waits and request, and for what follows them, only if asked", async () => {
    const server = await serve(() => 'data')
    const rules = orchestrate([
      { case: 'typed', debounce: 20, get: { url: server.url, onSuccess: 'found' } },
      { case: 'found', dispatch: () => task('note', drain) },
      { case: 'note/fulfilled', delay: 5, dispatch: 'last' },
    ])
    const store = toolkitStore([rules, effects()])
    const plain = store.dispatch(whenSettled())
    for (const type of ['typed', 'typed']) store.dispatch({ type })
    await plain
    expect(store.types()).not.toContain('found')
    await store.dispatch(whenSettled({ rules: true }))
    expect([store.types().at(-1), server.requests.length]).toEqual(['last', 1])
  })

  it("ends when the rule is cancelled, and ignores another store's", async () => {
    vi.useFakeTimers()
    const rules = orchestrate([{ case: 'a', delay: 1000, cancelWhen: 'stop', dispatch: 'b' }])
    const [one, two] = [0, 1].map(() => toolkitStore([rules, effects()]))
    const settled = vi.fn()
    for (const store of [one, two]) store.dispatch({ type: 'a' })
    one.dispatch(whenSettled({ rules: true })).then(settled)
    await vi.advanceTimersByTimeAsync(500)
    expect(settled).not.toHaveBeenCalled()
    one.dispatch({ type: 'stop' })
    await vi.advanceTimersByTimeAsync(10)
    expect(settled).toHaveBeenCalledOnce()
    expect(() => one.dispatch(waitFor('a', { rules: true }))).toThrow(/unknown option "rules"/)
  })
})
