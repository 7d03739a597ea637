// An app that starts with `http` alone, and loads other engines while requests are under way.

import { configureStore, createDynamicMiddleware } from '@reduxjs/toolkit'
import { abort, get, http, post } from 'redux-oxide'

export async function run(baseUrl) {
  const api = http({ baseUrl })
  const [before, after] = [createDynamicMiddleware(), createDynamicMiddleware()]
  const seen = []
  const store = configureStore({
    reducer: (state = {}, action) => (seen.push(action), state),
    middleware: () => [before.middleware, api, after.middleware],
  })
  const cached = get('cached', '/cached', { cache: { ttl: 60_000 } })
  await store.dispatch(cached)
  const stalled = store.dispatch(get('stalls', '/stalls'))

  const { rulesFor } = await import('./rules.js')
  const fromRule = await new Promise(resolve => {
    before.addMiddleware(rulesFor(api, resolve))
    store.dispatch({ type: 'wanted' })
  })

  const { offline, replay } = await import('./outbox.js')
  const [outbox, recorder] = [offline({ http: api, ns: 'lazy' }), replay()]
  before.addMiddleware(outbox)
  after.addMiddleware(recorder)
  const durable = await store.dispatch(post('save', '/durable', { durable: true })).unwrap()
  const again = await store.dispatch(cached)
  store.dispatch(abort('stalls'))
  const aborted = (await stalled).error.name

  const token = recorder.record()
  store.dispatch({ type: 'counted' })
  await recorder.stop()
  await recorder.play(token)
  outbox.dispose()

  const last = await store.dispatch(get('last', '/last'))
  const starts = seen.filter(({ meta }) => meta?.requestStatus === 'pending')
  return {
    fromRule,
    durable,
    aborted,
    isCached: again.meta.cached && !last.meta.cached,
    ids: new Set(starts.map(({ meta }) => meta.requestId)).size,
    replayed: seen.map(({ type }) => type).filter(type => type === 'counted'),
  }
}
