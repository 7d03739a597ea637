import combineActions from 'redux-oxide/compat/redux-combine-actions'
import { describe, expect, it } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { plainStore } from '../../support/store.js'

const types = ['START', 'OK', 'FAIL']

/** Stands for the promise middleware that handles the children. */
const promises = () => next => action => {
  if (!action.promise) return next(action)
  next({ type: `${action.type}_START` })
  return action.promise.then(() => next({ type: `${action.type}_OK` }))
}

const loads = ['A', 'B'].map(type => () => ({ type, promise: Promise.resolve() }))

describe.each(bothOf('redux-combine-actions'))('%s', (_, middleware, makeStore) => {
  it('sends plain children at once, and gives their results', async () => {
    const store = makeStore(middleware)
    const children = [{ type: 'ADD' }, { type: 'INC' }]
    const promise = store.dispatch({ types, payload: children.map(child => () => child), meta: 1 })
    expect(store.actions).toEqual([{ type: 'START' }, ...children])
    expect(await promise).toEqual({ type: 'OK', payload: children })
  })

  it.each([
    [
      false,
      'START A_START B_START',
      'START A_START B_START A_OK B_OK OK',
      [{ type: 'A_OK' }, { type: 'B_OK' }],
    ],
    [true, 'START', 'START A_START A_OK B_START B_OK OK', { type: 'B_OK' }],
  ])('with sequence: %s', async (sequence, atOnce, inTheEnd, payload) => {
    const store = makeStore([middleware, promises])
    const promise = store.dispatch({ types, sequence, payload: loads })
    expect(store.types().join(' ')).toBe(atOnce)
    expect(await promise).toEqual({ type: 'OK', payload })
    expect(store.types().join(' ')).toBe(inTheEnd)
  })

  it('resolves with the failure, and goes no further', async () => {
    const store = makeStore([middleware, promises])
    const payload = [() => ({ type: 'BAD', promise: Promise.reject('no') }), ...loads]
    expect(await store.dispatch({ types, sequence: true, payload })).toEqual({
      type: 'FAIL',
      payload: 'no',
      error: true,
    })
    expect(store.types()).toEqual(['START', 'BAD_START', 'FAIL'])
  })

  it.each([[[]], [[() => {}, 1]], [undefined]])('passes on the payload %j', payload => {
    const action = { type: 'A', payload }
    expect(makeStore(middleware).dispatch(action)).toBe(action)
  })
})

it.each([
  [combineActions, undefined, 'T_PENDING T_FULFILLED'],
  [combineActions(), { id: 1 }, 'T_PENDING T_FULFILLED'],
  [combineActions({ promiseTypeSuffixes: types }), undefined, 'T_START T_OK'],
  [
    combineActions({ promiseTypeSuffixes: types }),
    { promiseTypeSuffixes: ['1', '2', '3'] },
    'T_1 T_2',
  ],
])('builds types from suffixes, and keeps meta: %#', async (middleware, meta, expected) => {
  const store = plainStore(middleware)
  await store.dispatch({ type: 'T', meta, payload: [() => ({ type: 'child' })] })
  const [first, , last] = store.actions
  expect([`${first.type} ${last.type}`, first.meta, last.meta]).toEqual([expected, meta, meta])
})

it('fails when a child throws, and names missing types', async () => {
  const store = plainStore(combineActions)
  expect(await store.dispatch({ types, payload: [() => null.field] })).toMatchObject({
    type: 'FAIL',
    error: true,
  })
  expect(() => store.dispatch({ payload: loads })).toThrow(/needs three "types"/)
})
