// Run in a process of its own with --expose-gc: dispatches `count` mixed actions through all ten
// middlewares, and gives the memory in use after each fifth of them.

import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import { create, EchoSocket, LEAST_OPTIONS } from './everything.js'
import { seeded } from './faults.js'
import { memoryInUse, turn } from './memory.js'

export async function dispatchMixed(count) {
  const chance = seeded(7)
  const tally = { starts: 0, ends: 0, errors: 0, traps: 0 }
  const onError = error => tally[error instanceof WebAssembly.RuntimeError ? 'traps' : 'errors']++
  const mayThrow = value => {
    if (chance(10) === 0) throw new Error('on purpose')
    return value
  }
  const fetch = async () => mayThrow({ status: [200, 200, 401, 503][chance(4)], text: () => '[1]' })
  const auth = { token: () => 'token', refresh: () => mayThrow() }
  const own = {
    http: {
      fetch,
      auth,
      retry: { delay: 0 },
      cache: { maxEntries: 10 },
      use: [(url, init, next) => next()],
    },
    sockets: { WebSocket: EchoSocket },
    session: { storage: 'memory', keys: ['count'], throttle: 1 },
  }
  const all = Object.fromEntries(
    Object.keys(LEAST_OPTIONS).map(name => [name, create(name, { onError, ...own[name] })]),
  )
  all.orchestrate.addRules([
    { case: 'rule', when: mayThrow, dispatch: () => mayThrow(['a', 'b']) },
    { case: 'paced', key: action => action.payload, debounce: 1, cancelWhen: 'b', dispatch: 'c' },
  ])

  function reducer(state = { count: 0 }, action) {
    const status = action.meta?.requestStatus
    if (status) tally[status === 'pending' ? 'starts' : 'ends']++
    const loading = all.loading.reducer(state.loading, action)
    return /^(@@|oxide)/.test(action.type)
      ? { ...state, loading }
      : mayThrow({ count: state.count + 1, loading })
  }
  const store = legacy_createStore(
    all.session.wrap(reducer),
    applyMiddleware(...Object.values(all)),
  )
  store.dispatch(oxide.openSocket('echo', 'ws://127.0.0.1/'))

  const name = () => `name ${chance(20)}`
  const kinds = [
    ...['plain', 'plain', 'rule', 'paced'].map(type => () => ({ type, payload: chance(1e6) })),
    () =>
      oxide.request(name(), {
        url: `/${chance(50)}`,
        latest: chance(2) === 0,
        cache: chance(2) === 0,
        select: mayThrow,
      }),
    () =>
      oxide.task(name(), {
        run: async () => mayThrow(),
        policy: ['every', 'latest', 'queue'][chance(3)],
      }),
    () => ({ type: 'promised', payload: Promise.resolve() }),
    () => oxide.delay(name(), { after: chance(2), action: () => mayThrow({ type: 'due' }) }),
    () => oxide.sendToSocket('echo', 1),
    () => oxide.abort(name()),
  ]

  const samples = []
  for (let sent = 1; sent <= count; sent++) {
    try {
      store.dispatch(kinds[chance(kinds.length)]())
    } catch (error) {
      onError(error)
    }
    if (sent % 500 === 0) {
      await turn()
      // Functions that JavaScript owns are freed after a collection, so those come at a set pace.
      if (sent % 5000 === 0) globalThis.gc()
    }
    if (sent % (count / 5) !== 0) continue
    await store.dispatch(oxide.whenSettled())
    samples.push(await memoryInUse())
  }
  const stillLoading = all.loading.count(store.getState())
  for (const middleware of Object.values(all)) middleware.dispose()
  return { ...tally, stillLoading, samples }
}
