// A command whose middleware is missing or misplaced names the fix, and nothing else is blamed.

import { configureStore, createDynamicMiddleware } from '@reduxjs/toolkit'
import { applyMiddleware, compose, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import createWaitFor, { WAIT_FOR_ACTION } from 'redux-oxide/compat/redux-wait-for-action'
import { addTimeout, reduxTimeout } from 'redux-oxide/compat/redux-timeout'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { create, EchoSocket, LEAST_OPTIONS } from '../../support/everything.js'
import { require } from '../../support/require.js'
import { fakeStorage } from '../../support/storage.js'
import { plainStore, toolkitStore } from '../../support/store.js'

const NAMES = ['queries', ...Object.keys(LEAST_OPTIONS)]
const fetch = () => Response.json(1)
const load = oxide.endpoint('load', { url: '/' })
const save = oxide.endpoint('save', { url: '/', method: 'POST', durable: true })
const count = oxide.defineTask('count', () => 1, { tags: ['counts'] })

const COMMANDS = {
  http: [oxide.request('a', { url: '/' }), oxide.del('a', '/'), load()],
  effects: [
    oxide.task('a', () => 1),
    count(),
    oxide.combine('a', []),
    oxide.waitFor('a'),
    oxide.whenSettled(),
  ],
  timers: [oxide.delay, oxide.interval, oxide.watchdog, oxide.whenQuiet].map(it => it('a', 9e6)),
  sockets: [
    oxide.openSocket('a', 'ws://127.0.0.1/'),
    oxide.sendToSocket('a', 1),
    oxide.askSocket('a', 1, 'event'),
  ],
  session: [oxide.getStored('a', 'k'), oxide.setStored('a', 'k', 1), oxide.removeStored('a', 'k')],
  queries: [oxide.watch(load()), oxide.edit(() => {})],
}
const EXTRA = { http: { fetch }, sockets: { WebSocket: EchoSocket }, session: { keys: [] } }

/** `make(name)` gives a middleware whose errors go to `errors`. `reducer` suits them all. */
function kit() {
  const [errors, contexts] = [[], []]
  const onError = (error, context) => [errors.push(error.message), contexts.push(context)]
  let data
  function make(name) {
    const more = name === 'offline' ? { http: create('http', { fetch }) } : EXTRA[name]
    const made = create(name, { onError, ...more })
    if (name === 'queries') data = made
    onTestFinished(made.dispose)
    return made
  }
  const reducer = (state = { queries: {} }, action) => {
    const queries = data?.reducer(state.queries, action) ?? state.queries
    return queries === state.queries ? state : { queries }
  }
  return { errors, contexts, make, reducer }
}

function storeOf(...list) {
  const { make, reducer, ...log } = kit()
  const chain = list.map(each => (typeof each === 'string' ? make(each) : each))
  return { ...plainStore(chain, reducer), ...log }
}

describe.each(Object.entries(COMMANDS))('without %s', (taker, commands) => {
  const fix = `Add ${taker}() to the store's middleware.`

  it('unwrap() names the fix, and the action is still plain', async () => {
    const { dispatch } = toolkitStore([])
    for (const action of commands.filter(({ type }) => type !== 'oxide/queries/edit')) {
      expect(action).toStrictEqual({ ...action })
      await expect(dispatch(action).unwrap()).rejects.toThrow(fix)
    }
  })

  it.each(NAMES.filter(name => name !== taker && name !== 'queries'))('%s reports it', name => {
    const { dispatch, errors, contexts, actions } = storeOf(name)
    for (const action of commands) expect(dispatch(action)).toBe(action)
    expect(errors).toEqual(commands.map(() => expect.stringContaining(fix)))
    expect(contexts).toEqual(commands.map(action => ({ middleware: name, action })))
    expect(actions).toEqual(commands)
  })

  it('all the others together report each command once', () => {
    const { dispatch, errors } = storeOf(...NAMES.filter(name => name !== taker))
    commands.forEach(dispatch)
    expect(errors).toEqual(commands.map(() => expect.stringContaining(`${taker}()`)))
  })
})

it('says which action it was, and what a durable request needs', async () => {
  const { dispatch, errors } = storeOf('timers')
  dispatch(save())
  expect(errors).toEqual([
    `Nothing took the action oxide/request "save". Add offline() and then http() to the store's middleware.`,
  ])
  await expect(storeOf('http').dispatch(save()).unwrap()).rejects.toThrow('offline() before http()')
})

it.each([load(), oxide.get('plain', '/')])('a watched call is reported once', async call => {
  const { dispatch, errors } = storeOf('queries', 'timers')
  await expect(dispatch(oxide.watch(call)).unwrap()).rejects.toThrow('http()')
  expect(errors).toEqual([expect.stringContaining('http()')])
})

it('a task that runs an untaken command fails with the fix', async () => {
  const job = oxide.task('job', (_, { run }) => run(load()))
  await expect(storeOf('effects').dispatch(job).unwrap()).rejects.toThrow('Add http()')
})

it('prefers a middleware that has onError, and else logs', () => {
  const { dispatch, errors } = storeOf(oxide.timers(), 'loading')
  dispatch(load())
  expect(errors).toHaveLength(1)
  const log = vi.spyOn(console, 'error').mockImplementation(() => {})
  plainStore([oxide.timers(), require('redux-oxide').loading()]).dispatch(load())
  expect(log).toHaveBeenCalledOnce()
})

it.each([
  [['http', 'offline'], save(), 'offline() before http()'],
  [['queries', 'http', 'offline'], save(), 'offline() before http()'],
  [['http', 'queries'], load(), 'queries() before http()'],
  [['http', 'queries'], oxide.watch(load()), 'queries() before http()'],
  [['offline', 'queries', 'http'], save(), 'queries() before offline()'],
  [['effects', 'queries'], count(), 'queries() before effects()'],
  [['effects', 'queries'], oxide.watch(oxide.task('a', () => 1)), 'queries() before effects()'],
])('the order %j is reported once', async (names, action, fix) => {
  const { dispatch, errors } = storeOf(...names)
  await dispatch(action)
  await dispatch(action)
  expect(errors).toEqual([expect.stringContaining(`Put ${fix}`)])
})

describe('it is no mistake', () => {
  const ALL = [...Object.values(COMMANDS).flat(), save()]

  it('to have everything in order, even behind a middleware that returns the action', () => {
    const returning = () => next => action => (next(action), action)
    for (const chain of [NAMES, ['loading', returning, ...NAMES]]) {
      const { dispatch, errors } = storeOf(...chain)
      ALL.forEach(dispatch)
      expect(errors).toEqual([])
    }
  })

  it.each(NAMES)('to abort or invalidate with only %s', name => {
    const { dispatch, errors } = storeOf(name)
    for (const action of [oxide.abort('a'), oxide.invalidate(), oxide.invalidate(load)])
      dispatch(action)
    expect(errors).toEqual([])
  })

  it('to run a task that is no query before queries', async () => {
    const { dispatch, errors } = storeOf('effects', 'queries')
    await dispatch(oxide.defineTask('plain', () => 1)())
    expect(errors).toEqual([])
  })

  it("for the app's own middleware to answer a command, or hold it back", () => {
    for (const answer of [undefined, Promise.resolve()]) {
      const { dispatch, errors } = storeOf('timers', () => () => () => answer)
      ALL.forEach(dispatch)
      expect(errors).toEqual([])
    }
  })

  it('to add a middleware late, ahead of the others or behind them', async () => {
    const { make, reducer, errors } = kit()
    const [ahead, behind] = [createDynamicMiddleware(), createDynamicMiddleware()]
    const middleware = () => [ahead.middleware, make('http'), behind.middleware]
    const { dispatch } = configureStore({ reducer, middleware })
    await dispatch(load())
    ahead.addMiddleware(make('queries'), make('offline'))
    behind.addMiddleware(make('effects'))
    for (const call of [load(), save(), count()]) expect(await dispatch(call).unwrap()).toBe(1)
    expect(errors).toEqual([])
  })

  it('to have the taker in another enhancer, or from the CommonJS build', async () => {
    const { make, reducer, errors } = kit()
    const api = require('redux-oxide').http({ baseUrl: 'http://127.0.0.1', fetch })
    const enhancer = compose(applyMiddleware(make('queries')), applyMiddleware(api))
    expect(await legacy_createStore(reducer, enhancer).dispatch(load()).unwrap()).toBe(1)
    expect(errors).toEqual([])
  })

  it('to use drop-ins, whose engines are their own', async () => {
    const { dispatch, errors } = storeOf('loading', reduxTimeout(), createWaitFor())
    const waiting = dispatch({ type: 'go', [WAIT_FOR_ACTION]: 'late' })
    dispatch(addTimeout(1, 'never', { type: 'late' }))
    await waiting
    expect(errors).toEqual([])
  })

  it('to replay a command', async () => {
    const { make, errors } = kit()
    const tape = create('replay', { storage: fakeStorage() })
    const { dispatch, types } = plainStore([make('loading'), tape])
    tape.record('scene')
    dispatch(oxide.delay('a', 1))
    await tape.stop()
    await tape.play('scene', { speed: Infinity })
    expect(types().filter(type => type === 'oxide/delay')).toHaveLength(2)
    expect(errors).toHaveLength(1)
  })
})

it.each([
  [undefined, 1],
  [['cart'], 1],
  [[], 0],
])('a session with the keys %j and no wrap() gives %i errors', async (keys, expected) => {
  const errors = []
  const saved = oxide.session({ keys, storage: fakeStorage(), onError: it => errors.push(it) })
  const { dispatch } = plainStore(saved, (state = { cart: 0 }) => ({ cart: state.cart + 1 }))
  await saved.ready
  await expect.poll(() => errors.length).toBe(expected)
  dispatch({ type: 'add' })
  await saved.flush()
  expect(errors.map(String)).toEqual(Array(expected).fill(expect.stringContaining('wrap()')))
})

it('with no onError, an unwrapped session tells the console at its first save', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {})
  const saved = oxide.session({ storage: fakeStorage() })
  const { dispatch } = plainStore(saved, (state = { cart: 0 }) => ({ cart: state.cart + 1 }))
  for (const type of ['add', 'again']) {
    dispatch({ type })
    await saved.flush()
  }
  expect(log.mock.calls.map(([, error]) => error.message)).toEqual([
    expect.stringContaining('wrap()'),
  ])
})
