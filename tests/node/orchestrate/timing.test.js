import fc from 'fast-check'
import { orchestrate } from 'redux-oxide'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { errorLog, plainStore, toolkitStore } from '../../support/store.js'

beforeEach(() => void vi.useFakeTimers({ now: 0 }))

/** Plays `[time, action]` pairs, and gives `[time, payload]` for each `out` action. */
function play(rule, script) {
  const out = []
  const record = (state, action) =>
    void (action.type === 'out' && out.push([Date.now(), action.payload]))
  const store = plainStore(orchestrate([{ case: 'in', dispatch: 'out', ...rule }]), record)
  for (const [time, action] of script) {
    vi.advanceTimersByTime(time - Date.now())
    store.dispatch(action.type ? action : { type: 'in', payload: action })
  }
  vi.runAllTimers()
  return out
}

describe('waiting', () => {
  it('delays each action', () => {
    expect(
      play({ delay: 100 }, [
        [0, 'a'],
        [30, 'b'],
      ]),
    ).toEqual([
      [100, 'a'],
      [130, 'b'],
    ])
  })

  it('debounces to the last action, over all of the types', () => {
    const script = [
      [0, 'a'],
      [99, { type: 'also', payload: 'b' }],
      [300, 'c'],
    ]
    expect(play({ case: ['in', 'also'], debounce: 100 }, script)).toEqual([
      [199, 'b'],
      [400, 'c'],
    ])
  })

  it('adds the delay after the debounce, and a later action leaves it running', () => {
    expect(
      play({ debounce: 10, delay: 100 }, [
        [0, 'a'],
        [50, 'b'],
      ]),
    ).toEqual([
      [110, 'a'],
      [160, 'b'],
    ])
  })

  it('throttles to the first action and the last of each window', () => {
    const script = [
      [0, 'a'],
      [10, 'b'],
      [20, 'c'],
      [150, 'd'],
      [400, 'e'],
    ]
    expect(play({ throttle: 100 }, script)).toEqual([
      [0, 'a'],
      [100, 'c'],
      [200, 'd'],
      [400, 'e'],
    ])
  })

  it('paces each key on its own', () => {
    const script = [
      [0, 'a1'],
      [10, 'b1'],
      [20, 'a2'],
    ]
    const key = action => action.payload[0]
    expect(play({ debounce: 100, key }, script)).toEqual([
      [110, 'b1'],
      [120, 'a2'],
    ])
    vi.setSystemTime(0)
    expect(play({ throttle: 100, key }, script)).toEqual([
      [0, 'a1'],
      [10, 'b1'],
      [100, 'a2'],
    ])
  })

  it('computes a wait from the action, and reports one that is wrong', () => {
    const { errors, onError } = errorLog()
    const rules = orchestrate([{ case: 'in', delay: action => action.ms, dispatch: 'out' }], {
      onError,
    })
    const store = toolkitStore(rules)
    for (const ms of [5, undefined, -1]) store.dispatch({ type: 'in', ms })
    vi.runAllTimers()
    expect(store.types()).toEqual(['in', 'in', 'out', 'in', 'out'])
    expect(errors.map(String)).toEqual([expect.stringMatching(/"delay" must be .* got -1/)])
  })

  it('gives dispatch the state at the end of the wait', () => {
    const dispatch = (action, state) => ({ type: `saw ${state}` })
    const count = (state = 0, action) => state + (action.type === 'count')
    const store = toolkitStore(orchestrate([{ case: 'in', debounce: 10, dispatch }]), count)
    store.dispatch({ type: 'in' })
    store.dispatch({ type: 'count' })
    vi.runAllTimers()
    expect(store.types().at(-1)).toBe('saw 1')
  })

  it('keeps the stores of one instance apart', () => {
    const rules = orchestrate([{ case: 'in', debounce: 10, dispatch: 'out', cancelWhen: 'stop' }])
    const stores = [toolkitStore(rules), toolkitStore(rules), toolkitStore(rules)]
    for (const store of stores) store.dispatch({ type: 'in' })
    stores[2].dispatch({ type: 'stop' })
    vi.runAllTimers()
    expect(stores.map(store => store.types()[1])).toEqual(['out', 'out', 'stop'])
  })
})

describe('cancelling', () => {
  it.each(['delay', 'debounce'])('ends a pending %s, and only on the whole type', wait => {
    const script = [
      [0, 'a'],
      [10, { type: 'stop' }],
      [20, 'b'],
      [30, { type: 'sto' }],
    ]
    expect(play({ [wait]: 100, cancelWhen: 'stop' }, script)).toEqual([[120, 'b']])
  })

  it('drops the trailing action of a throttle', () => {
    const script = [
      [0, 'a'],
      [10, 'b'],
      [20, { type: 'stop' }],
    ]
    expect(play({ throttle: 100, cancelWhen: () => ['stop'] }, script)).toEqual([[0, 'a']])
  })

  it('lets an action cancel the run before it but not its own', () => {
    expect(
      play({ delay: 100, cancelWhen: 'in' }, [
        [0, 'a'],
        [10, 'b'],
      ]),
    ).toEqual([[110, 'b']])
  })

  it('cancels one key, or all when the action has none', () => {
    const rule = { delay: 100, key: action => action.payload.toUpperCase(), cancelWhen: 'undo' }
    const one = [
      [0, 'a'],
      [0, 'b'],
      [10, { type: 'undo', payload: 'a' }],
    ]
    const all = [
      [200, 'c'],
      [200, 'd'],
      [210, { type: 'undo' }],
    ]
    expect(play(rule, [...one, ...all])).toEqual([[100, 'b']])
  })

  it.each(['remove', 'dispose'])('leaves no timer after %s', how => {
    const rules = orchestrate()
    const remove = rules.addRules(
      ['delay', 'debounce', 'throttle'].map(wait => ({ case: 'in', [wait]: 100, dispatch: wait })),
    )
    const store = toolkitStore(rules)
    store.dispatch({ type: 'in' })
    expect(vi.getTimerCount()).toBe(1)
    ;({ remove, dispose: rules.dispose })[how]()
    store.dispatch({ type: 'in' })
    expect(vi.getTimerCount()).toBe(0)
    expect(store.types()).toEqual(['in', 'throttle', 'in'])
  })
})

describe('the scheduler', () => {
  it('waits out a deadline that is too long for setTimeout, and never fires Infinity', () => {
    const long = 3 * 2 ** 31 + 5
    expect(
      play({ delay: action => action.payload }, [
        [0, long],
        [0, Infinity],
      ]),
    ).toEqual([[long, long]])
  })

  it('works when only setTimeout is faked', () => {
    vi.useRealTimers()
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    const store = toolkitStore(orchestrate([{ case: 'in', delay: 60_000, dispatch: 'out' }]))
    store.dispatch({ type: 'in' })
    vi.advanceTimersByTime(60_000)
    expect(store.types()).toEqual(['in', 'out'])
  })

  it('moves to new fake timers when the old ones are thrown away with its timer', () => {
    const store = toolkitStore(orchestrate([{ case: 'in', delay: 100, dispatch: 'out' }]))
    store.dispatch({ type: 'in' })
    vi.useRealTimers()
    vi.useFakeTimers()
    store.dispatch({ type: 'in' })
    vi.advanceTimersByTime(100)
    expect(store.types()).toEqual(['in', 'in', 'out', 'out'])
  })

  it('agrees with a sorted list, behind one real timer', () => {
    const ms = fc.oneof(fc.integer({ min: 1, max: 50 }), fc.constant(2 ** 31 + 7))
    const step = fc.record({
      kind: fc.constantFrom('set', 'set', 'cancel', 'wait'),
      id: fc.nat(5),
      ms,
    })
    const rule = {
      case: 'set',
      key: a => a.id,
      delay: a => a.ms,
      cancelWhen: 'cancel',
      dispatch: 'due',
    }
    fc.assert(
      fc.property(fc.array(step, { maxLength: 60, size: 'max' }), steps => {
        const [fired, expected] = [[], []]
        let pending = []
        const rules = orchestrate([rule])
        const record = (state, a) => void (a.type === 'due' && fired.push([Date.now(), a.serial]))
        const store = plainStore(rules, record)
        steps.forEach(({ kind, id, ms }, serial) => {
          if (kind === 'wait') vi.advanceTimersByTime(ms)
          else store.dispatch({ type: kind, id, ms, serial })
          if (kind === 'set') pending.push({ at: Date.now() + ms, id, serial })
          if (kind === 'cancel') pending = pending.filter(timer => timer.id !== id)
          pending.sort((a, b) => a.at - b.at || a.serial - b.serial)
          for (; pending[0]?.at <= Date.now(); pending.shift()) {
            expected.push([pending[0].at, pending[0].serial])
          }
          expect(fired).toEqual(expected)
          expect(vi.getTimerCount()).toBe(Math.min(pending.length, 1))
        })
        rules.dispose()
      }),
    )
  })
})

it('drops the held action when a newer one comes just as the throttle opens', () => {
  const store = plainStore(
    orchestrate([
      { case: 'in', throttle: 100, dispatch: 'out' },
      { case: 'later', delay: 100, dispatch: 'in' },
    ]),
  )
  store.dispatch({ type: 'in', payload: 'first' })
  store.dispatch({ type: 'later', payload: 'newest' })
  store.dispatch({ type: 'in', payload: 'held' })
  vi.runAllTimers()
  const out = store.actions.filter(({ type }) => type === 'out')
  expect(out.map(({ payload }) => payload)).toEqual(['first', 'newest'])
})

it('starts no wait for a rule whose guard calls dispose()', () => {
  const when = () => (rules.dispose(), true)
  const rules = orchestrate([{ case: 'in', when, delay: 100, dispatch: 'out' }])
  plainStore(rules).dispatch({ type: 'in' })
  expect(vi.getTimerCount()).toBe(0)
})

it('a computed debounce of 0 supersedes the action that waits', () => {
  vi.useFakeTimers()
  const debounce = action => (action.payload ? 30 : 0)
  const store = toolkitStore(orchestrate([{ case: 'typed', debounce, dispatch: 'search' }]))
  for (const payload of ['abc', '']) store.dispatch({ type: 'typed', payload })
  vi.advanceTimersByTime(100)
  expect(store.actions.slice(2)).toEqual([{ type: 'search', payload: '' }])
})
