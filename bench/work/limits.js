// The cost per item at a usual size and at ten times that, and the time to refuse past a limit.

import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'

const storeOf = (...middleware) =>
  legacy_createStore((count = 0) => count + 1, applyMiddleware(...middleware))
const answering = size => {
  const body = new Uint8Array(size)
  return () => new Response(body)
}
const quiet = { onError() {} }

class NeverOpens extends EventTarget {
  close() {}
}

/**
 * Each makes something of `size` items, where the limit is `limit`, and resolves with whether it was
 * accepted. `usual` is a tenth of the default limit.
 */
const LIMITS = {
  'Actions caused by one': {
    usual: 1000,
    async fill(size, limit) {
      const dispatch = Array.from({ length: size }, () => ({ type: 'out' }))
      const store = storeOf(
        oxide.orchestrate([{ case: 'in', dispatch }], { ...quiet, maxActions: limit }),
      )
      store.dispatch({ type: 'in' })
      return store.getState() === size + 2
    },
  },
  'Levels of a query': {
    usual: 3,
    async fill(size, limit) {
      const query = Array.from({ length: size }).reduce(inner => ({ a: inner }), 1)
      const store = storeOf(oxide.http({ fetch: answering(1), maxQueryDepth: limit }))
      return !(await store.dispatch(oxide.get('load', '/', { query }))).error
    },
  },
  'MiB of a response': {
    usual: 12,
    async fill(size, limit) {
      const store = storeOf(
        oxide.http({ fetch: answering(size * 2 ** 20), maxBodySize: limit * 2 ** 20 }),
      )
      return !(await store.dispatch(oxide.get('load', '/', { responseType: 'arrayBuffer' }))).error
    },
  },
  'Entries of the cache': {
    usual: 50,
    async fill(size, limit) {
      let fetches = 0
      const fetch = () => (fetches++, new Response('1'))
      const store = storeOf(oxide.http({ fetch, cache: { ttl: 1e6, maxEntries: limit } }))
      for (let index = 0; index <= size; index++)
        await store.dispatch(oxide.get('load', `/${index % size}`))
      return fetches === size
    },
  },
  'Requests in the outbox': {
    usual: 1000,
    async fill(size, limit) {
      const api = oxide.http({ fetch: () => new Promise(() => {}) })
      const outbox = oxide.offline({
        ...quiet,
        ns: `${Math.random()}`,
        http: api,
        maxRequests: limit,
      })
      const stored = new Promise(resolve => {
        const reducer = (state, action) => {
          if (action.error) resolve(false)
          if (action.payload?.queued?.length === size) resolve(true)
        }
        const { dispatch } = legacy_createStore(reducer, applyMiddleware(outbox, api))
        for (let json = 0; json < size; json++)
          dispatch(oxide.post('save', '/', { json, durable: true }))
      })
      return stored.finally(outbox.dispose)
    },
  },
  'Requests through the outbox': {
    usual: 1000,
    async fill(size, limit) {
      const api = oxide.http({ fetch: answering(1) })
      const options = { ...quiet, ns: `${Math.random()}`, http: api, maxRequests: limit }
      const outbox = oxide.offline(options)
      const { dispatch } = storeOf(outbox, api)
      const ends = Array.from({ length: size }, (_, json) =>
        dispatch(oxide.post('save', '/', { json, durable: true })),
      )
      return Promise.all(ends.map(end => end.unwrap()))
        .then(
          () => true,
          () => false,
        )
        .finally(outbox.dispose)
    },
  },
  'Messages waiting for a socket': {
    usual: 100,
    async fill(size, limit) {
      const live = oxide.sockets({ WebSocket: NeverOpens, maxQueue: limit })
      const { dispatch } = storeOf(live)
      dispatch(oxide.openSocket('live', 'ws://127.0.0.1/'))
      const accepted = Array.from({ length: size }, (_, index) =>
        dispatch(oxide.sendToSocket('live', index)),
      )
      live.dispose()
      return accepted.every(Boolean)
    },
  },
  'Actions in a recording': {
    usual: 10_000,
    async fill(size, limit) {
      const recorder = oxide.replay({ ...quiet, storage: 'memory', maxActions: limit })
      const { dispatch } = storeOf(recorder)
      const token = recorder.record()
      for (let payload = 0; payload < size; payload++) dispatch({ type: 'in', payload })
      const { position } = recorder.status()
      await recorder.stop()
      await recorder.remove(token)
      return position > size
    },
  },
}

function filling(fill, size, limit) {
  return async () => {
    let best = Infinity
    const until = performance.now() + 1000
    for (let round = 0; round < 3 || performance.now() < until; round++) {
      const start = performance.now()
      if ((await fill(size, limit)) !== size <= limit)
        throw new Error(`Wrong answer for ${size} under a limit of ${limit}`)
      best = Math.min(best, performance.now() - start)
    }
    return best * 1e6
  }
}

export const SIZES = Object.fromEntries(
  Object.entries(LIMITS).map(([name, { usual, fill }]) => [
    `Limit: ${name}`,
    {
      [`${usual} of them`]: filling(fill, usual, usual * 10),
      [`${usual * 10} of them`]: filling(fill, usual * 10, usual * 10),
      [`${usual * 10 + 1}, refused`]: filling(fill, usual * 10 + 1, usual * 10),
    },
  ]),
)
