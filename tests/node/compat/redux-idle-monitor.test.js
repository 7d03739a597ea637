import { combineReducers } from 'redux'
import configure from 'redux-oxide/compat/redux-idle-monitor'
import { thunk } from 'redux-thunk'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { stubPage } from '../../support/page.js'
import { plainStore } from '../../support/store.js'

beforeEach(() => {
  stubPage()
  vi.useFakeTimers()
})

function start(create = configure, makeStore = plainStore, options) {
  const calls = []
  const { middleware, reducer, actions } = create({
    appName: 'todo-app',
    IDLE_STATUSES: ['AWAY', 'GONE'],
    idleStatusDelay: status => () => (status === 'AWAY' ? 10_000 : 5000),
    activeStatusAction: () => calls.push('back'),
    idleStatusAction: status => () => calls.push(status),
    ...options,
  })
  const store = makeStore([thunk, middleware], combineReducers({ idle: reducer }))
  store.dispatch(actions.start())
  const names = () => store.types().map(type => type.replace('IDLE_TODO-APP_', ''))
  return { store, actions, calls, names, state: () => store.getState().idle }
}

function fire(type, pageX) {
  document.dispatchEvent(Object.assign(new window.Event(type), { pageX, pageY: pageX }))
}

describe.each(bothOf('redux-idle-monitor'))('%s', (_, exports, makeStore) => {
  it('goes through the statuses, and comes back on activity', () => {
    const { store, actions, calls, names, state } = start(exports.default, makeStore)
    vi.advanceTimersByTime(14_999)
    expect(state()).toMatchObject({ idleStatus: 'AWAY', isIdle: true, isRunning: true })
    vi.advanceTimersByTime(1)
    const lastEvent = { x: 7, y: 7, type: 'mousedown' }
    const payload = {
      activeStatus: 'ACTIVE',
      lastActive: Date.now(),
      lastEvent,
      isTransition: true,
    }
    store.dispatch({ type: 'IDLE_TODO-APP_ACTIVITY', payload })
    expect(state()).toMatchObject({ idleStatus: 'ACTIVE', isDetectionRunning: false, lastEvent })
    vi.advanceTimersByTime(2000)
    store.dispatch(actions.stop())
    vi.advanceTimersByTime(60_000)
    expect(calls).toEqual(['AWAY', 'GONE', 'back'])
    const [detection, next] = ['ACTIVITY_DETECTION', 'NEXT_IDLE_STATUS']
    expect(names()).toEqual([
      detection,
      'START',
      next,
      next,
      detection,
      'ACTIVITY',
      detection,
      detection,
      'STOP',
    ])
  })

  it('refuses a missing delay', () => {
    const options = { idleStatusDelay: () => () => 0 }
    expect(() => start(exports.default, makeStore, options)).toThrow(
      "must return an idle status delay for idleStatus === 'AWAY'",
    )
  })
})

it('takes a key for activity, but not a pointer that hardly moves', () => {
  const { names } = start(configure, plainStore, { thresholds: { mouse: 20 } })
  for (const x of [100, 105, 110, 125]) fire('mousemove', x)
  for (const type of ['keydown', 'keydown']) fire(type)
  expect(names().filter(name => name === 'ACTIVITY')).toHaveLength(4)
})

it('counts time asleep', () => {
  const { calls } = start()
  vi.setSystemTime(Date.now() + 3_600_000)
  fire('keydown')
  expect(calls).toEqual(['AWAY', 'GONE', 'back'])
})

it("talks to other tabs through the original's key", () => {
  const { state } = start()
  fire('keydown')
  const newValue = localStorage.getItem('idlemonitor')
  expect(JSON.parse(newValue)).toEqual({ isActive: true, lastActive: Date.now() })
  vi.advanceTimersByTime(10_000)
  window.dispatchEvent(new window.StorageEvent('storage', { key: 'idlemonitor', newValue }))
  expect(state()).toMatchObject({ idleStatus: 'ACTIVE', lastEvent: { type: 'local' } })
})

it('carries on from the status that gotoIdleStatus names', () => {
  const { store, actions, calls, state } = start()
  store.dispatch(actions.gotoIdleStatus('AWAY'))
  vi.advanceTimersByTime(5000)
  store.dispatch(actions.gotoIdleStatus('ACTIVE'))
  expect([calls, state().isIdle]).toEqual([['AWAY', 'GONE', 'back'], false])
})
