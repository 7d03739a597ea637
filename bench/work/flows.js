// A watcher takes `start` and forks a worker, which races `done` against `cancel` and says who won.

import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import createSagaMiddleware from 'redux-saga'
import { fork, put, race, take } from 'redux-saga/effects'
import { timeEachInTurn } from './timing.js'

const [START, READY, DONE] = [{ type: 'start' }, { type: 'ready' }, { type: 'done' }]

/** `begin(store)` starts the watcher. Each step is awaited, as a user's next click would wait. */
function driving(middleware, begin) {
  let wake
  const reducer = (count = 0, action) => {
    if (action.type === 'ready' || action.type === 'finished') wake()
    return action.type === 'finished' && action.payload === DONE ? count + 1 : count
  }
  const store = legacy_createStore(reducer, applyMiddleware(middleware))
  const answerTo = action =>
    new Promise(resolve => {
      wake = resolve
      store.dispatch(action)
    })
  begin(store)
  return timeEachInTurn(async () => {
    await answerTo(START)
    await answerTo(DONE)
  }, store.getState)
}

export const FLOWS = {
  'A flow that takes, forks and races': {
    'redux-oxide'() {
      async function worker({ dispatch, race }) {
        dispatch(READY)
        const { done } = await race({
          done: ({ take }) => take('done'),
          cancel: ({ take }) => take('cancel'),
        })
        dispatch({ type: 'finished', payload: done })
      }
      const watcher = oxide.task('watcher', async (_, { take, fork }) => {
        while (await take('start')) fork(worker)
      })
      return driving(oxide.effects(), store => store.dispatch(watcher))
    },
    'redux-saga'() {
      function* worker() {
        yield put(READY)
        const { done } = yield race({ done: take('done'), cancel: take('cancel') })
        yield put({ type: 'finished', payload: done })
      }
      function* watcher() {
        while (yield take('start')) yield fork(worker)
      }
      const sagas = createSagaMiddleware()
      return driving(sagas, () => sagas.run(watcher))
    },
  },
}
