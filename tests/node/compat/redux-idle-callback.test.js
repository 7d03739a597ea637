import createIdleMiddleware, {
  IS_IDLE,
  START_IDLE,
  startIdle,
} from 'redux-oxide/compat/redux-idle-callback'
import { thunk } from 'redux-thunk'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { reduxVersions } from '../../support/store.js'

beforeEach(() => void vi.useFakeTimers({ now: 0 }))

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  function idleTimes(options, script, end) {
    const times = []
    const record = (_, action) => (action.type === IS_IDLE ? times.push(Date.now()) : 0)
    const store = makeStore([createIdleMiddleware(options), thunk], record)
    for (const [time, action] of [...script, [end, { type: 'end' }]]) {
      vi.advanceTimersByTime(time - Date.now())
      store.dispatch(action)
    }
    return times
  }

  it.each([
    ['reports once, 500 ms after the store was made', undefined, [], [500]],
    ['waits for the next step of intervalTime', {}, [[130, { type: 'A' }]], [700]],
    ['counts a thunk as activity', { idleTime: 50, intervalTime: 10 }, [[30, () => {}]], [80]],
    [
      'starts again on startIdle, and only once',
      {},
      [
        [100, startIdle],
        [1010, startIdle],
        [1020, startIdle],
      ],
      [600, 1610],
    ],
    ['goes on with alwaysOn', { alwaysOn: true }, [[600, startIdle]], [500, 1100, 1600]],
    ['takes null for no idleAction', { idleAction: null }, [], [500]],
  ])('%s', (_, options, script, expected) => {
    expect(idleTimes(options, script, 2000)).toEqual(expected)
  })

  it.each([{ type: 'MINE' }, () => ({ type: 'MINE' })])('dispatches idleAction: %#', idleAction => {
    const store = makeStore(createIdleMiddleware({ idleAction }))
    vi.runAllTimers()
    expect(store.actions).toEqual([{ type: 'MINE' }])
  })

  it('hears a startIdle that answers the idle action', () => {
    const store = makeStore(createIdleMiddleware())
    store.subscribe(() => store.actions.length === 1 && store.dispatch(startIdle))
    vi.runAllTimers()
    expect(store.types()).toEqual([IS_IDLE, START_IDLE, IS_IDLE])
  })
})

it('names a bad time', () => {
  expect(() => createIdleMiddleware({ idleTime: -1 })).toThrow(/"idleTime" must be/)
})
