import fc from 'fast-check'
import { abort, delay, interval, timers, watchdog, whenQuiet } from 'redux-oxide'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { throwingOn } from '../../support/async.js'
import { errorLog, plainStore, toolkitStore } from '../../support/store.js'

beforeEach(() => void vi.useFakeTimers({ now: 0 }))

/** Plays `[time, action]` pairs until `end`, and gives the times of the `out` actions. */
function play(script, end) {
  const [start, out, middleware] = [Date.now(), [], timers()]
  const record = (_, action) => (action.type === 'out' ? out.push(Date.now() - start) : 0)
  const store = toolkitStore(middleware, record)
  for (const [time, action] of [...script, [end]]) {
    vi.advanceTimersByTime(start + time - Date.now())
    if (action) store.dispatch(typeof action === 'string' ? { type: action } : action)
  }
  middleware.dispose()
  expect(vi.getTimerCount()).toBe(0)
  return out
}

describe('delay', () => {
  it('dispatches its name, an action, or what a function gives', () => {
    const store = toolkitStore(timers())
    const action = { type: 'given' }
    store.dispatch(delay('a', { after: 30, action: () => ({ type: 'made' }) }))
    store.dispatch(delay('a', { after: 20, action }))
    store.dispatch(delay('a', { after: 10, action() {} }))
    store.dispatch(delay('named', 0))
    expect(store.actions).toEqual([])
    vi.runAllTimers()
    expect(store.actions).toEqual([
      { type: 'named', payload: { iteration: 0 } },
      action,
      { type: 'made' },
    ])
    expect(store.actions[1]).toBe(action)
  })

  it('runs beside others of its name, unless it restarts them or is aborted', () => {
    const two = [
      [0, delay('out', 100)],
      [10, delay('out', 100)],
    ]
    expect(play(two, 500)).toEqual([100, 110])
    expect(play([...two, [20, delay('out', { after: 100, restart: true })]], 500)).toEqual([120])
    expect(play([...two, [20, abort('out')]], 500)).toEqual([])
  })

  it('waits longer than setTimeout can', () => {
    expect(
      play(
        [
          [0, delay('out', 2 ** 32)],
          [0, delay('out', Infinity)],
        ],
        2 ** 33,
      ),
    ).toEqual([2 ** 32])
  })

  it('keeps 100,000 behind one real timer', () => {
    const store = plainStore(timers())
    for (let count = 0; count < 100_000; count++)
      store.dispatch(delay(`d${count}`, 1000 - (count % 1000)))
    expect(vi.getTimerCount()).toBe(1)
    store.dispatch(abort('d5'))
    vi.runAllTimers()
    expect(store.actions).toHaveLength(100_000)
    expect([store.actions[1].type, store.actions.at(-1).type]).toEqual(['d999', 'd99000'])
  })
})

describe('interval', () => {
  it('starts, ignores a second start, restarts and stops', () => {
    const script = [
      [0, interval('out', 100)],
      [150, interval('out', 10)],
      [250, interval('out', { every: 30, restart: true })],
      [320, abort('out')],
      [400, interval('out', 100)],
    ]
    expect(play(script, 550)).toEqual([100, 200, 280, 310, 500])
  })

  it('counts its ticks, tells whether it started, and keeps to its own store', () => {
    const middleware = timers()
    const [one, two] = [plainStore(middleware), plainStore(middleware)]
    expect([one, one, two].map(store => store.dispatch(interval('t', 10)))).toEqual([
      true,
      false,
      true,
    ])
    two.dispatch(abort('t'))
    vi.advanceTimersByTime(30)
    expect(one.actions.map(action => action.payload.iteration)).toEqual([0, 1, 2])
    expect(two.types()).toEqual(['oxide/abort'])
  })

  it("doesn't drift when each real timer is late, and leaves out the ticks it missed", () => {
    const real = setTimeout
    const lateness = [7, 7, 350]
    vi.stubGlobal('setTimeout', (callback, wait) => real(callback, wait + (lateness.shift() ?? 7)))
    expect(play([[0, interval('out', 100)]], 850)).toEqual([107, 207, 650, 707, 807])
    vi.unstubAllGlobals()
  })

  it('goes on after a reducer throws, and can be stopped by its own tick', () => {
    const { errors, onError } = errorLog()
    const store = plainStore(timers({ onError }), throwingOn('t'))
    store.dispatch(
      interval('t', {
        every: 10,
        action: ({ iteration }) => (iteration < 2 ? { type: 't' } : abort('t')),
      }),
    )
    vi.runAllTimers()
    expect([errors.length, store.types()]).toEqual([2, ['t', 't', 'oxide/abort']])
  })
})

describe('watchdog', () => {
  it('fires once for each absence of the watched actions', () => {
    const start = [0, watchdog('out', { after: 100, watch: ['a', 'b'] })]
    expect(play([start, [50, 'a'], [140, 'b'], [200, 'other'], [900, 'a']], 2000)).toEqual([
      240, 1000,
    ])
  })

  it('watches all actions but its own', () => {
    expect(
      play(
        [
          [0, watchdog('out', 100)],
          [50, 'any'],
          [500, 'other'],
        ],
        2000,
      ),
    ).toEqual([150, 600])
  })

  it('can repeat, and be aborted while it dozes', () => {
    expect(
      play(
        [
          [0, watchdog('out', { after: 100, watch: 'a', repeat: true })],
          [250, 'a'],
        ],
        460,
      ),
    ).toEqual([100, 200, 350, 450])
    expect(
      play(
        [
          [0, watchdog('out', 100)],
          [200, abort('out')],
          [210, 'a'],
        ],
        900,
      ),
    ).toEqual([100])
  })

  it('says once that the store has gone quiet', () => {
    expect(
      play(
        [
          [0, whenQuiet('out', 100)],
          [90, 'a'],
          [500, 'b'],
          [700, whenQuiet('out', 100)],
        ],
        900,
      ),
    ).toEqual([190, 800])
  })

  it('agrees with a timeout that each action sets anew', () => {
    const gaps = fc.array(
      fc.tuple(fc.integer({ min: 0, max: 120 }), fc.constantFrom('a', 'b', 'c')),
    )
    const property = fc.property(gaps, gaps => {
      let now = 0
      const script = gaps.map(([gap, type]) => [(now += gap), type])
      const beats = [0, ...script.filter(([, type]) => type !== 'c').map(([time]) => time)]
      const expected = beats
        .filter((time, at) => !(beats[at + 1] < time + 50))
        .map(time => time + 50)
      const start = [0, watchdog('out', { after: 50, watch: ['a', 'b'] })]
      expect(play([start, ...script], now + 100)).toEqual(expected)
    })
    fc.assert(property)
  })
})

it.each([
  [delay('t', -1), /delay: "after" must be a number of milliseconds \(0 or more\); got -1/],
  [delay('t', NaN), /"after" .* got NaN/],
  [delay('t'), /"after" .* got undefined/],
  [delay(5, 5), /"name" must be a string/],
  [interval('t', 0), /"every" must be 1 ms or more; got 0/],
  [watchdog('t', { after: 1, wach: 'a' }), /unknown option "wach"/],
  [watchdog('t', { after: 1, watch: [1] }), /"watch" must be an action type/],
])('names bad input and starts nothing: %#', (action, message) => {
  expect(() => toolkitStore(timers()).dispatch(action)).toThrow(message)
  expect(vi.getTimerCount()).toBe(0)
})

it('starts nothing once it is disposed of', () => {
  const middleware = timers()
  middleware.dispose()
  expect([plainStore(middleware).dispatch(interval('t', 5)), vi.getTimerCount()]).toEqual([
    false,
    0,
  ])
})
