import { expect, it } from 'vitest'
import { scaled } from '../../support/faults.js'
import { runModule } from '../../support/process.js'

const COUNT = scaled(10_000, 100_000)

/** Runs in a process of its own. Gives the memory in use after each fifth of the queries. */
async function comeAndGo(
  count,
  { applyMiddleware, combineReducers, createStore },
  oxide,
  memoryInUse,
) {
  const { endpoint, entity, http, queries, watch } = oxide
  const Post = entity('post', { shape: { author: entity('user') } })
  const post = endpoint('post', id => ({ url: `http://api.test/${id}` }), {
    shape: Post,
    tags: ['posts'],
  })
  const like = endpoint('like', id => ({ method: 'POST', url: `http://api.test/${id}` }), {
    shape: Post,
    optimistic: (cache, id) => cache.update(Post, id, old => ({ ...old, isLiked: true })),
  })
  const fetch = url => Response.json({ id: url.split('/').pop(), author: { id: 1 } })
  const data = queries({ maxEntries: 200 })
  const store = createStore(
    combineReducers({ queries: data.reducer }),
    applyMiddleware(data, http({ fetch })),
  )
  const samples = []
  for (let id = 1; id <= count; id++) {
    const watcher = store.dispatch(watch(post(id)))
    if (id % 10 > 0) await watcher.unwrap()
    if (id % 10 === 1) await store.dispatch(like(id)).unwrap()
    watcher.stop()
    if (id % (count / 5) === 0) samples.push(await memoryInUse())
  }
  return samples
}

it(`has flat memory over ${COUNT} queries that come and go`, { timeout: 900_000 }, async () => {
  const source = `import * as redux from 'redux'
    import * as oxide from 'redux-oxide'
    import { memoryInUse } from './tests/support/memory.js'
    console.log(JSON.stringify(await (${comeAndGo})(${COUNT}, redux, oxide, memoryInUse)))`
  const samples = JSON.parse(await runModule(source, ['--expose-gc']))
  // A leak of 100 bytes per query would show over the quick run.
  for (const kind of ['wasm', 'heap'])
    expect(samples[4][kind] - samples[1][kind], kind).toBeLessThan(600_000)
})
