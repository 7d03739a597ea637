import { beforeEach, describe, expect, it, vi } from 'vitest'
import { delayKitten, promiseKitten, timerKitten } from 'redux-oxide/compat/redux-kittens'
import { drain, throwingOn } from '../../support/async.js'
import { require } from '../../support/require.js'
import { plainStore, redux4Store } from '../../support/store.js'

const ours = [delayKitten, timerKitten, promiseKitten]
const originals = ['delay', 'timer', 'promise'].map(name => {
  const exported = require(`redux-kittens/dist/${name}Kitten.js`)
  return exported.default ?? exported
})

beforeEach(() => void vi.useFakeTimers({ now: 0 }))

const timer = (method, more) => ({ type: 'T', payload: { use: 'timer', method, ...more } })
const story = store => store.actions.map(({ meta }) => meta.iteration ?? meta.sequence).join(' ')

describe.each([
  ['the originals', originals, plainStore],
  ['the drop-ins on Redux 4', ours, redux4Store],
  ['the drop-ins on Redux 5', ours, plainStore],
])('%s', (_, kittens, makeStore) => {
  const storeOf = options => makeStore(kittens.map(kitten => kitten(options ?? {})))

  it.each([
    [200, 200],
    [undefined, 1000],
  ])('delay %s completes after %i ms', (delay, after) => {
    const store = storeOf()
    const action = { type: 'D', payload: { use: 'delay', delay }, meta: { id: 1 } }
    const step = sequence => ({ ...action, meta: { id: 1, sequence } })
    store.dispatch(action)
    vi.runAllTimers()
    expect([store.actions, Date.now()]).toEqual([[step('begin'), step('complete')], after])
  })

  it('a timer starts, ticks, restarts and stops', () => {
    const store = storeOf()
    store.dispatch(timer('restart', { id: 'a' }))
    store.dispatch(timer('start', { id: 'a', interval: 100 }))
    vi.advanceTimersByTime(250)
    store.dispatch(timer('restart', { id: 'a' }))
    vi.advanceTimersByTime(1999)
    store.dispatch(timer('stop', { id: 'a' }))
    store.dispatch(timer('stop'))
    expect([story(store), vi.getTimerCount()]).toEqual(['start 0 1 start 0 stop stop', 0])
  })

  it.each([
    ['resolve', 'complete'],
    ['reject', 'error'],
  ])('a promise that does %s gives %s', async (settle, sequence) => {
    const store = storeOf()
    const payload = Promise[settle]('outcome')
    expect(store.dispatch({ type: 'P', payload })).toBeUndefined()
    await drain()
    expect(store.actions).toEqual([
      { type: 'P', payload, meta: { sequence: 'begin' } },
      { type: 'P', payload: 'outcome', meta: { sequence } },
    ])
  })
})

describe('unlike the originals', () => {
  const storeOf = (options, reducer) =>
    plainStore(
      ours.map(kitten => kitten(options)),
      reducer,
    )

  it('a timer ignores a second start, can be stopped by name, and belongs to one store', () => {
    const [store, other] = [storeOf(), storeOf()]
    const start = timer('start', { id: 'a', interval: 100 })
    store.dispatch(start)
    vi.advanceTimersByTime(100)
    store.dispatch(start)
    other.dispatch(timer('stop', { id: 'a' }))
    vi.advanceTimersByTime(100)
    store.dispatch(timer('stop', { name: 'a' }))
    expect([story(store), vi.getTimerCount()]).toEqual(['start 0 1 stop', 0])
  })

  it('a delay may be 0, and may not be negative', () => {
    const store = storeOf()
    store.dispatch({ type: 'D', payload: { use: 'delay', delay: 0 } })
    vi.advanceTimersByTime(0)
    expect(() => store.dispatch({ type: 'D', payload: { use: 'delay', delay: -1 } })).toThrow(
      /got -1/,
    )
    expect(story(store)).toBe('begin complete')
  })

  it("a result is no command, and a reducer's error is no failure", async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const store = plainStore(
      [promiseKitten(), timerKitten()],
      throwingOn(action => action.meta?.sequence === 'complete'),
    )
    store.dispatch({ type: 'P', payload: Promise.resolve(timer('start').payload) })
    await drain()
    expect([story(store), vi.getTimerCount(), logged.mock.calls.length]).toEqual([
      'begin complete',
      0,
      1,
    ])
  })

  it("they log when asked to, and return next's result", () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {})
    const store = storeOf({ enableLog: true })
    store.dispatch(timer('stop'))
    store.dispatch({ ...timer('stop'), meta: { disableLog: true } })
    expect(store.dispatch({ type: 'other' })).toEqual({ type: 'other' })
    expect(log.mock.calls.map(call => call.slice(1, 4))).toEqual([['timer', 'T', 'stop']])
  })
})
