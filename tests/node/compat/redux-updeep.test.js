import fc from 'fast-check'
import createReducer from 'redux-oxide/compat/redux-updeep'
import original from 'redux-updeep'
import { describe, expect, it } from 'vitest'
import { bothOf } from '../../support/originals.js'

describe.each(bothOf('redux-updeep'))('%s', (_, createReducer, makeStore) => {
  it('merges payloads in its namespace, at a path, and prefers handlers', () => {
    const handlers = { RESET: state => ({ ...state, count: 0 }) }
    const store = makeStore(
      [],
      createReducer('USER', { user: { name: 'a', age: 1 }, count: 5 }, handlers),
    )
    store.dispatch({ type: 'USER/SET', payload: { user: { name: 'b' } } })
    store.dispatch({ type: 'USER/SET', path: 'user.age', payload: age => age + 1 })
    store.dispatch({ type: 'USER/SET', path: ['list'], payload: [1] })
    store.dispatch({ type: 'RESET' })
    const state = store.getState()
    expect(state).toEqual({ user: { name: 'b', age: 2 }, count: 0, list: [1] })
    for (const type of ['USERS/SET', 'USER', 'constructor'])
      store.dispatch({ type, payload: { count: 9 } })
    store.dispatch({ type: 'USER/SAME', payload: { user: { name: 'b' } } })
    expect(store.getState()).toBe(state)
  })
})

it('merges as the original does', () => {
  const key = fc.constantFrom('a', 'b', '0', '1')
  const leaf = fc.constantFrom(null, undefined, 0, 1, true)
  const tree = (leaf, depth) =>
    depth === 0 ? leaf : fc.oneof(leaf, fc.array(leaf, { maxLength: 2 }), branch(leaf, depth - 1))
  const branch = (leaf, depth) => fc.dictionary(key, tree(leaf, depth), { noNullPrototype: true })
  const payload = tree(
    fc.oneof(
      leaf,
      fc.constant(old => [old]),
    ),
    3,
  )
  const keys = fc.array(key, { maxLength: 2 })
  const path = fc.oneof(
    fc.constantFrom(undefined, null),
    keys,
    keys.map(keys => keys.join('.')),
  )
  const property = fc.property(branch(leaf, 2), payload, path, (state, payload, path) => {
    // The original hides the state from a function at an empty path.
    fc.pre(typeof payload !== 'function' || path?.length !== 0)
    const action = { type: 'N/SET', payload, path }
    const [ours, theirs] = [createReducer, original].map(create => create('N', {})(state, action))
    expect(ours).toStrictEqual(theirs)
    expect(ours === state).toBe(theirs === state)
  })
  fc.assert(property, { numRuns: 2000 })
})

it('takes the namespace and every key as text', () => {
  const reducer = createReducer('a.b', {})
  expect(reducer({}, { type: 'axb/SET', payload: { x: 1 } })).toEqual({})
  const merged = reducer({}, { type: 'a.b/SET', payload: JSON.parse('{"__proto__":{"x":1}}') })
  expect([merged.x, JSON.stringify(merged)]).toEqual([undefined, '{"__proto__":{"x":1}}'])
})
