// A watcher takes `start` and forks a worker, which races `done` against `cancel` and says who won.

import { createListenerMiddleware } from '@reduxjs/toolkit'
import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import createSagaMiddleware from 'redux-saga'
import { fork, put, race, take } from 'redux-saga/effects'
import { mapValues, timeEachInTurn } from './timing.js'

const [START, READY, DONE] = [{ type: 'start' }, { type: 'ready' }, { type: 'done' }]
const storeOf = (reducer, middleware) => legacy_createStore(reducer, applyMiddleware(middleware))

/** Each gives a store with a watcher for every one of the types. */
const WITH_WATCHERS = {
  'redux-oxide'(types, reducer) {
    async function worker({ dispatch, race }) {
      dispatch(READY)
      const { done } = await race({
        done: ({ take }) => take('done'),
        cancel: ({ take }) => take('cancel'),
      })
      dispatch({ type: 'finished', payload: done })
    }
    const watcher = oxide.defineTask('watcher', async (type, { take, fork }) => {
      while (await take(type)) fork(worker)
    })
    const store = storeOf(reducer, oxide.effects())
    for (const type of types) store.dispatch(watcher(type))
    return store
  },
  'redux-saga'(types, reducer) {
    function* worker() {
      yield put(READY)
      const { done } = yield race({ done: take('done'), cancel: take('cancel') })
      yield put({ type: 'finished', payload: done })
    }
    function* watcher(type) {
      while (yield take(type)) yield fork(worker)
    }
    const sagas = createSagaMiddleware()
    const store = storeOf(reducer, sagas)
    for (const type of types) sagas.run(watcher, type)
    return store
  },
  'listener middleware'(types, reducer) {
    async function effect(_, api) {
      const worker = api.fork(async () => {
        api.dispatch(READY)
        const [done] = await Promise.race(
          ['done', 'cancel'].map(type => api.take(action => action.type === type)),
        )
        api.dispatch({ type: 'finished', payload: done })
      })
      await worker.result
    }
    const listener = createListenerMiddleware()
    for (const type of types) listener.startListening({ type, effect })
    return storeOf(reducer, listener.middleware)
  },
}

/** Each step is awaited, as a user's next click would wait. */
function driving(makeStore, watchers) {
  let wake
  const reducer = (count = 0, action) => {
    if (action.type === 'ready' || action.type === 'finished') wake()
    return action.type === 'finished' && action.payload === DONE ? count + 1 : count
  }
  const types = Array.from({ length: watchers }, (_, index) => (index ? `in/${index}` : 'start'))
  const store = makeStore(types, reducer)
  const answerTo = action =>
    new Promise(resolve => {
      wake = resolve
      store.dispatch(action)
    })
  return timeEachInTurn(async () => {
    await answerTo(START)
    await answerTo(DONE)
  }, store.getState)
}

const among = watchers => mapValues(WITH_WATCHERS, make => () => driving(make, watchers))

export const FLOWS = {
  'A flow that takes, forks and races, alone': among(1),
  'A flow that takes, forks and races, 100 watchers': among(100),
}
