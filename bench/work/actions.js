// The cost of a whole dispatch on a bare store.

import { createListenerMiddleware } from '@reduxjs/toolkit'
import { applyMiddleware, legacy_createStore } from 'redux'
import { combineEpics, createEpicMiddleware, ofType } from 'redux-observable'
import originalOrchestrate from 'redux-orchestrate'
import * as oxide from 'redux-oxide'
import createSagaMiddleware from 'redux-saga'
import { all, put, takeEvery } from 'redux-saga/effects'
import { map } from 'rxjs'
import { mapValues, time, timeEach } from './timing.js'

const typesOf = count => Array.from({ length: count }, (_, index) => `in/${index}`)
const derive = action => ({ type: 'out', payload: action.payload })
const counting =
  type =>
  (count = 0, action) =>
    action.type === type ? count + 1 : count
const storeOf = (reducer, ...middleware) =>
  legacy_createStore(reducer, applyMiddleware(...middleware))

/** Each gives a store on which every one of the types causes `derive(action)`. */
const WITH_RULES = {
  'redux-oxide': (types, reducer) =>
    storeOf(reducer, oxide.orchestrate(types.map(type => ({ case: type, dispatch: derive })))),
  'hand-written Map'(types, reducer) {
    const rules = new Map(types.map(type => [type, derive]))
    return storeOf(reducer, store => next => action => {
      const result = next(action)
      const rule = rules.get(action.type)
      if (rule) store.dispatch(rule(action))
      return result
    })
  },
  'listener middleware'(types, reducer) {
    const listener = createListenerMiddleware()
    for (const type of types) {
      listener.startListening({ type, effect: (action, api) => void api.dispatch(derive(action)) })
    }
    return storeOf(reducer, listener.middleware)
  },
  'redux-saga'(types, reducer) {
    const sagas = createSagaMiddleware()
    const store = storeOf(reducer, sagas)
    function* worker(action) {
      yield put(derive(action))
    }
    sagas.run(function* () {
      yield all(types.map(type => takeEvery(type, worker)))
    })
    return store
  },
  'redux-observable'(types, reducer) {
    const epics = createEpicMiddleware()
    const store = storeOf(reducer, epics)
    epics.run(
      combineEpics(...types.map(type => actions => actions.pipe(ofType(type), map(derive)))),
    )
    return store
  },
  'redux-orchestrate': (types, reducer) =>
    storeOf(
      reducer,
      (originalOrchestrate.default ?? originalOrchestrate)(
        types.map(type => ({ case: type, dispatch: 'out' })),
      ),
    ),
}

function dispatching(store, action, done = store.getState) {
  // In small batches, so that work which a contender leaves to microtasks is counted as it goes.
  return time(async count => {
    for (let left = count; left > 0; left -= 1000) {
      for (let index = Math.min(left, 1000); index > 0; index--) store.dispatch(action)
      await undefined
    }
  }, done)
}

const IN = { type: 'in/5', payload: 1 }
const OTHER = { type: 'other', payload: { id: 1, title: 'text' } }

function atBothSizes(measure) {
  return { 10: () => measure(10), '10,000': () => measure(10_000) }
}

function allTen() {
  const api = oxide.http({ auth: { token: () => 'token' } })
  const saved = oxide.session({ ns: 'bench', keys: ['kept'] })
  const middleware = [
    oxide.orchestrate(typesOf(100).map(type => ({ case: type, dispatch: derive }))),
    oxide.effects(),
    oxide.timers(),
    oxide.loading(),
    oxide.sockets(),
    oxide.idle({ stages: [{ name: 'away', after: 3_600_000 }] }),
    oxide.offline({ ns: 'bench', http: api }),
    api,
    saved,
    oxide.replay(),
  ]
  return { middleware, wrap: saved.wrap }
}

async function throughMiddleware({ middleware, wrap = reducer => reducer }) {
  let count = 0
  const reducer = (state = { kept: 1 }, action) => ((count += action.type === 'other'), state)
  const store = storeOf(wrap(reducer), ...middleware)
  // Until the outbox has been read, `offline` wants every action.
  await new Promise(resolve => setTimeout(resolve, 500))
  return dispatching(store, OTHER, () => count)
}

export const ACTIONS = {
  'An unmatched action, 100 rules': mapValues(
    WITH_RULES,
    make => () => dispatching(make(typesOf(100), counting('other')), OTHER),
  ),
  'A matched rule, 100 rules': mapValues(
    WITH_RULES,
    make => () => dispatching(make(typesOf(100), counting('out')), IN),
  ),
  'A matched rule, by the number of rules': atBothSizes(count =>
    dispatching(WITH_RULES['redux-oxide'](typesOf(count), counting('out')), IN),
  ),
  'Setting and aborting a timer, by the number pending': atBothSizes(count => {
    const store = storeOf(counting('oxide/abort'), oxide.timers())
    for (const name of typesOf(count)) store.dispatch(oxide.delay(name, 3_600_000))
    return timeEach(() => {
      store.dispatch(oxide.delay('moved', 60_000))
      store.dispatch(oxide.abort('moved'))
    }, store.getState)
  }),
  'Adding and waking a waiter, by the number waiting': atBothSizes(count => {
    const store = storeOf(() => 0, oxide.effects())
    for (const type of typesOf(count)) store.dispatch(oxide.waitFor(type))
    let woken = 0
    return time(
      async times => {
        for (let index = 0; index < times; index++) {
          const waiting = store.dispatch(oxide.waitFor('other'))
          store.dispatch(OTHER)
          woken += (await waiting) === OTHER
        }
      },
      () => woken,
    )
  }),
  'An unrelated action through ten middlewares': {
    'redux-oxide': () => throughMiddleware(allTen()),
    'ten empty ones': () =>
      throughMiddleware({
        middleware: Array.from({ length: 10 }, () => () => next => action => next(action)),
      }),
  },
}
