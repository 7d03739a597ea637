import { combineReducers } from 'redux'
import { idle } from 'redux-oxide'
import { beforeEach, expect, it, vi } from 'vitest'
import { fakeStorage } from '../../support/storage.js'
import { toolkitStore } from '../../support/store.js'

const stages = [
  { name: 'away', after: 60_000 },
  { name: 'gone', after: 90_000 },
]

beforeEach(() => void vi.useFakeTimers({ now: 1000 }))

function start(options) {
  const window = new EventTarget()
  vi.stubGlobal('window', window)
  vi.stubGlobal('document', {})
  const watcher = idle({ stages, ...options })
  const store = toolkitStore(watcher, combineReducers({ idle: watcher.reducer }))
  const seen = () => store.actions.map(action => action.payload.stage)
  return { watcher, store, seen, fire: type => window.dispatchEvent(new Event(type)) }
}

it('reaches each stage on time, counted from the last activity, and returns', () => {
  const { store, watcher, seen, fire } = start()
  vi.advanceTimersByTime(500)
  fire('keydown')
  vi.advanceTimersByTime(59_999)
  expect([seen(), watcher.timeLeft('away'), watcher.timeLeft()]).toEqual([[], 1, 30_001])
  vi.advanceTimersByTime(1)
  expect(store.actions).toEqual([
    { type: 'oxide/idle', payload: { stage: 'away', lastActive: 1500 } },
  ])
  vi.advanceTimersByTime(30_000)
  expect(vi.getTimerCount()).toBe(0)
  fire('mousemove')
  expect(store.getState().idle).toEqual({ stage: 'active', lastActive: 91_500 })
  expect(seen()).toEqual(['away', 'gone', 'active'])
})

it('notices a sleep within 5 s of waking, with no activity', () => {
  const { seen } = start()
  vi.setSystemTime(3_600_000)
  vi.advanceTimersByTime(5000)
  expect(seen()).toEqual(['away', 'gone'])
})

it('counts only the chosen events', () => {
  const { watcher, fire } = start({ events: ['play'] })
  vi.advanceTimersByTime(100)
  fire('keydown')
  expect(watcher.timeLeft()).toBe(89_900)
  fire('play')
  expect(watcher.timeLeft()).toBe(90_000)
})

it('resets, stops and starts again', () => {
  const { watcher, seen } = start()
  vi.advanceTimersByTime(60_000)
  watcher.reset()
  watcher.stop()
  expect([vi.getTimerCount(), watcher.timeLeft()]).toEqual([0, Infinity])
  vi.advanceTimersByTime(1e6)
  watcher.start()
  vi.advanceTimersByTime(60_000)
  expect(seen()).toEqual(['away', 'active', 'away'])
})

it('reports no later stage once a subscriber has stopped it', () => {
  const { store, watcher, seen, fire } = start()
  store.subscribe(watcher.stop)
  vi.setSystemTime(3_600_000)
  fire('keydown')
  expect([seen(), vi.getTimerCount()]).toEqual([['away'], 0])
})

it('starts no timer with no page', () => {
  toolkitStore(idle({ stages, shared: 'app' }))
  expect(vi.getTimerCount()).toBe(0)
})

it.each([
  [{}, '"stages" must be an array'],
  [{ stages: [] }, 'at least one stage'],
  [{ stages: stages.toReversed() }, '"after" must be more than'],
  [{ stages: [{ name: 'active', after: 1 }] }, '"name" must be unique'],
  [{ stages, events: [1] }, '"events" must be a string'],
])('refuses %j', (options, message) => {
  expect(() => idle(options)).toThrow(message)
})

it("hears another tab's activity after the clock is set back", () => {
  vi.stubGlobal('localStorage', fakeStorage())
  vi.stubGlobal('BroadcastChannel', undefined)
  vi.setSystemTime(3_600_000)
  const [resting, busy] = [start({ shared: 'app' }), start({ shared: 'app' })]
  vi.setSystemTime(0)
  for (let turn = 0; turn < 10; turn++) {
    busy.fire('keydown')
    vi.advanceTimersByTime(10_000)
  }
  expect(resting.seen()).toEqual([])
  vi.advanceTimersByTime(50_000)
  expect(resting.seen()).toEqual(['away'])
})

it('listens again, within 5 s, to a frame that lost its listeners without a sign', () => {
  const { watcher } = start()
  const contentDocument = { defaultView: new EventTarget() }
  document.querySelectorAll = () => [{ contentDocument }]
  vi.advanceTimersByTime(5000)
  const frame = (contentDocument.defaultView = new EventTarget())
  vi.advanceTimersByTime(5000)
  frame.dispatchEvent(new Event('keydown'))
  expect(watcher.timeLeft('away')).toBe(60_000)
  const removal = vi.spyOn(frame, 'removeEventListener')
  watcher.stop()
  expect(removal.mock.calls.map(([type]) => type)).toContain('keydown')
})
