import HorizonRedux from 'redux-oxide/compat/horizon-redux'
import { BehaviorSubject, Observable, map, of, throwError } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { reduxVersions } from '../../support/store.js'

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  function setUp() {
    const rows = new BehaviorSubject([1, 2, 3])
    const horizon = () => ({
      watch: limit => rows.pipe(map(all => all.slice(-limit))),
      store: row => (row ? of(`id ${row}`) : throwError(() => 'empty')),
    })
    const takers = HorizonRedux(horizon)
    const store = makeStore(takers.createMiddleware(), (count = -1) => count + 1)
    const got = () =>
      store.actions.filter(({ type }) => type === 'GOT').map(({ payload }) => payload)
    return { rows, takers, store, got }
  }
  const watch = (horizon, action) => horizon('rows').watch(action.payload)
  const deliver = (payload, _, dispatch) => dispatch({ type: 'GOT', payload })

  it.each([
    ['takeLatest', [], [[3, 4]]],
    ['addActionTaker', [undefined, 'takeLatest'], [[3, 4]]],
    ['takeEvery', [], [[4], [3, 4]]],
    ['addActionTaker', [], [[4], [3, 4]]],
  ])('%s %j keeps the right subscriptions until it is removed', (method, more, expected) => {
    const { rows, takers, store, got } = setUp()
    const taker = takers[method]('WATCH', watch, deliver, ...more)
    for (const payload of [1, 2]) store.dispatch({ type: 'WATCH', payload })
    rows.next([3, 4])
    expect(got()).toEqual([[3], [2, 3], ...expected])
    taker.remove()
    store.dispatch({ type: 'WATCH', payload: 1 })
    expect(rows.observed).toBe(false)
  })

  it('hands results and errors to the handlers, before the action goes on', () => {
    const { takers, store, got } = setUp()
    const states = []
    const query = (horizon, action, getState) => (
      states.push(getState()),
      horizon('rows').store(action.payload)
    )
    takers.takeEvery(['ADD'], query, deliver, (error, action, dispatch) =>
      deliver([error, action.type], action, dispatch),
    )
    const add = { type: 'ADD', payload: 'a' }
    expect(store.dispatch(add)).toBe(add)
    store.dispatch({ type: 'ADD' })
    expect([got(), states, store.types()]).toEqual([
      ['id a', ['empty', 'ADD']],
      [0, 2],
      ['GOT', 'ADD', 'GOT', 'ADD'],
    ])
  })

  it('subscribes only with a handler, and to the new query before it leaves the old', () => {
    const { takers, store } = setUp()
    const events = []
    const query = (_, { type }) =>
      new Observable(() => (events.push(`+${type}`), () => events.push(`-${type}`)))
    takers.takeEvery(() => true, query)
    takers.takeLatest(action => action.type < 'C', query, deliver)
    for (const type of 'ABC') store.dispatch({ type })
    expect(events).toEqual(['+A', '+B', '-A'])
  })

  it('runs the other takers when one is removed twice, mid-dispatch, or throws', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const { takers, store, got } = setUp()
    const first = takers.takeEvery(
      'GO',
      () => of(1),
      () => [first.remove(), first.remove()],
    )
    takers.takeEvery('GO', () => null.field, deliver)
    takers.takeEvery('GO', () => throwError(() => 'unhandled'), deliver)
    takers.takeEvery('GO', () => of(2), deliver)
    store.dispatch({ type: 'GO' })
    store.dispatch({ type: 'GO' })
    expect([got(), logged.mock.calls.length]).toEqual([[2, 2], 4])
  })
})

it.each([
  [[1, of], 'pattern must be a string, array of strings, or function'],
  [['A'], 'observableQuery must be a function that returns an observable horizon query'],
  [['A', of, 1], 'successHandler must be a function'],
  [['A', of, of, 1], 'errorHandler must be a function'],
  [['A', of, of, of, 'takeSome'], 'type must be takeEvery or takeLatest'],
])('names bad input: %#', (input, message) => {
  expect(() => HorizonRedux(of).addActionTaker(...input)).toThrow(message)
})

it('needs a client', () => {
  expect(() => HorizonRedux({})).toThrow('must pass HorizonRedux a Horizon.io client instance')
})
