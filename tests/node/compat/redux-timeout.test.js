import { addTimeout, reduxTimeout, removeTimeout } from 'redux-oxide/compat/redux-timeout'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { plainStore } from '../../support/store.js'

beforeEach(() => void vi.useFakeTimers({ now: 0 }))

/** Plays the `[time, action]` pairs that `write(note)` gives, and gives the times of the calls. */
function play(store, write) {
  const calls = []
  for (const [time, step] of write(() => calls.push(Date.now()))) {
    vi.advanceTimersByTime(time - Date.now())
    const action = typeof step === 'string' ? { type: step } : step
    expect(store.dispatch(action)).toBe(action)
  }
  vi.runAllTimers()
  return calls
}

describe.each(bothOf('redux-timeout'))(
  '%s',
  (_, { reduxTimeout, addTimeout, removeTimeout, WATCH_ALL }, makeStore) => {
    it.each([
      [
        'counts from the last watched action, and again after firing',
        note => [
          [0, addTimeout(100, 'A', note)],
          [60, 'A'],
          [100, 'B'],
          [500, 'A'],
        ],
        [160, 600],
      ],
      [
        'shares one count among a list',
        note => [
          [0, addTimeout(100, ['A', 'B'], note)],
          [60, 'A'],
          [120, 'B'],
        ],
        [220],
      ],
      [
        'watches everything',
        note => [
          [0, addTimeout(100, WATCH_ALL, note)],
          [60, 'A'],
          [120, removeTimeout('B')],
        ],
        [220],
      ],
      [
        'stops when removed',
        note => [
          [0, addTimeout(100, 'A', note)],
          [60, removeTimeout('A')],
          [70, 'A'],
        ],
        [],
      ],
      [
        'stops watching everything',
        note => [
          [0, addTimeout(100, WATCH_ALL, note)],
          [60, removeTimeout(WATCH_ALL)],
          [70, 'A'],
        ],
        [],
      ],
      [
        'removes a list',
        note => [
          [0, addTimeout(100, ['A', 'B'], note)],
          [60, removeTimeout(['A', 'B'])],
          [70, 'B'],
        ],
        [],
      ],
      [
        'lets the rest of a list start the count again',
        note => [
          [0, addTimeout(100, ['A', 'B'], note)],
          [60, removeTimeout('A')],
          [200, 'A'],
          [400, 'B'],
        ],
        [500],
      ],
    ])('%s', (_, write, expected) => {
      const store = makeStore(reduxTimeout())
      expect(play(store, write)).toEqual(expected)
      expect(store.actions).toHaveLength(write(() => {}).length)
    })

    it('has the same actions', () => {
      expect([addTimeout(1, WATCH_ALL, Date), removeTimeout('A')]).toEqual([
        {
          type: '@@reduxTimeout/ADD_TIMEOUT',
          payload: { timeout: 1, action: '@@reduxTimeout/WATCH_ALL', toCall: Date },
        },
        { type: '@@reduxTimeout/REMOVE_TIMEOUT', payload: { action: 'A' } },
      ])
    })
  },
)

describe('unlike the original', () => {
  it('replaces the watch of a type that is added again, whatever its name', () => {
    const write = note => [0, 50].map(time => [time, addTimeout(100, 'constructor', note)])
    expect(play(plainStore(reduxTimeout()), write)).toEqual([150])
  })

  it('dispatches an action given in place of the function', () => {
    const store = plainStore(reduxTimeout())
    play(store, () => [[0, addTimeout(100, 'A', { type: 'SAVE' })]])
    expect(store.types().at(-1)).toBe('SAVE')
  })

  it.each([
    [addTimeout('1', 'A', Date), 'Expected timeout to be a number'],
    [addTimeout(NaN, 'A', Date), 'got NaN'],
    [addTimeout(1, 5, Date), 'Expected action to be a string or an array'],
    [addTimeout(1, 'A'), 'Expected toCall to be an object or a function'],
    [removeTimeout(), 'Expected action to be a string'],
  ])('throws on bad input: %#', (action, message) => {
    expect(() => plainStore(reduxTimeout()).dispatch(action)).toThrow(message)
  })
})
