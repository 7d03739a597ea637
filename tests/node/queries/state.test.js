import { readFileSync } from 'node:fs'
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux'
import {
  edit,
  endpoint,
  http,
  invalidate,
  offline,
  queries,
  replay,
  session,
  watch,
} from 'redux-oxide'
import { persistReducer, persistStore } from 'redux-persist'
import { describe, expect, test, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { stubPage } from '../../support/page.js'
import { blog, heldNetwork, post, Post, postOf, posts, writesWith } from '../../support/queries.js'
import { errorLog, plainStore, redux4Store, until } from '../../support/store.js'

const { like, rename } = writesWith()
const durable = writesWith({ durable: true })
const copyOf = store => JSON.parse(JSON.stringify(store.getState()))

test('the actions alone make the state again, edits included', async () => {
  const { load, dispatch, actions, read } = blog()
  await load(posts(1), [postOf(1)])
  dispatch(like(1))
  const other = queries()
  const state = JSON.parse(JSON.stringify(actions)).reduce(
    combineReducers({ queries: other.reducer }),
    undefined,
  )
  expect(other.read(state, posts(1))).toEqual(read(posts(1)))
  expect(read(posts(1)).data[0].likes).toBe(1)
})

test('a replay shows what was shown, makes no request, and can be undone', async () => {
  const tape = replay({ storage: 'memory' })
  const more = () => ({ after: [tape], wrap: tape.wrap })
  const { load, dispatch, answer, read, trace, lines } = blog({}, { more })
  tape.record('likes')
  await load(post(1), postOf(1))
  dispatch(like(1))
  await answer('POST', {}, 403)
  await tape.stop()
  dispatch(edit(cache => cache.set(Post, { id: 1, likes: 7 })))
  const likes = trace(() => read(post(1)).data?.likes)
  await tape.play('likes', { speed: Infinity })
  tape.restore()
  dispatch(like(1))
  expect(likes).toEqual([7, undefined, 0, 1, 0, 7, 8])
  expect(lines().filter(line => line.startsWith('GET'))).toHaveLength(1)
})

test('select finds the state, and a misspelt option is refused', async () => {
  const data = queries({ select: state => state.deep.cache })
  const api = http({ baseUrl: 'http://api.test', fetch: () => Response.json(postOf(1)) })
  const store = redux4Store(
    [data, api],
    combineReducers({ deep: combineReducers({ cache: data.reducer }) }),
  )
  store.dispatch({ type: Symbol('allowed by Redux 4') })
  expect(await store.dispatch(watch(post(1))).unwrap()).toEqual(postOf(1))
  expect(() => queries({ keepfor: 1 })).toThrow('unknown option "keepfor"')
})

test('a reset drops data, edits and late answers, and refetches what is watched', async () => {
  const { load, dispatch, read, answer, requests } = blog()
  const { watcher } = await load(posts(1), [postOf(1)])
  watcher.refetch()
  dispatch(like(1))
  dispatch({ type: 'reset' })
  expect([read(posts(1)).status, requests[1].signal.aborted]).toEqual(['loading', true])
  await answer('GET', [postOf(1, { title: 'Public' })])
  await answer('POST', postOf(1, { title: 'Private' }))
  expect(read(posts(1)).data).toEqual([postOf(1, { title: 'Public' })])
})

test('a reducer that throws on a change gets it with the next one', async () => {
  const { errors, onError } = errorLog()
  let isBroken = false
  const wrap = reducer => (state, action) => (isBroken ? action.no.such : reducer(state, action))
  const { load, dispatch, store, data } = blog({ onError }, { more: () => ({ wrap }) })
  await load(posts(1), [postOf(1), postOf(2)])
  for (const id of [1, 2]) {
    isBroken = id === 1
    dispatch(edit(cache => cache.set(Post, { id, likes: 5 })))
  }
  expect([data.read(copyOf(store), posts(1)).data.map(it => it.likes), errors.length]).toEqual([
    [5, 5],
    1,
  ])
})

describe('a preloaded state', () => {
  test('keeps its age, and has no edits and no work under way', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const first = blog()
    await first.load(post(1), postOf(1))
    first.dispatch(like(1))
    first.dispatch(watch(post(2)))
    for (const preloadedState of [copyOf(first.store), first.store.getState()]) {
      const { read, dispatch, open } = blog({}, { preloadedState })
      expect([read(post(1)).data, read(post(2)).status]).toEqual([postOf(1), 'idle'])
      dispatch(watch(post(1)))
      expect(open()).toHaveLength(preloadedState === first.store.getState() ? 1 : 0)
      vi.setSystemTime(Date.now() + 5000)
    }
  })

  test('that lacks an entity gives no list with a hole', async () => {
    const first = blog()
    await first.load(posts(1), [postOf(1), postOf(2)])
    const text = JSON.stringify(first.store.getState(), (_, value) =>
      value?.title === 'Post 2' ? undefined : value,
    )
    const { read, load } = blog({ staleAfter: Infinity }, { preloadedState: JSON.parse(text) })
    expect(read(posts(1)).data).toBeUndefined()
    await load(posts(1), [postOf(1), postOf(2)])
    expect(read(posts(1)).data).toEqual([postOf(1), postOf(2)])
  })

  test.each([
    { data: 7 },
    { data: { 1: 'abc', 2: { 3: { 4: { '?x': 5, y: [], '?z': { pages: 1 } } } } } },
  ])('of garbage does no harm: %j', async garbage => {
    const { read, load } = blog({}, { preloadedState: { queries: garbage } })
    await load(post(1), postOf(1))
    expect(read(post(1)).data).toEqual(postOf(1))
  })
})

describe('on a server', () => {
  test('stores share nothing, no timer starts, and stop aborts at once', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    const data = queries()
    const [one, other] = [blog(data), blog(data)]
    ;(await one.load(post(1), postOf(1), { poll: 10 })).watcher.stop()
    expect(other.read(post(1)).status).toBe('idle')
    other.dispatch(watch(post(1))).stop()
    expect([other.requests[0].signal.aborted, vi.getTimerCount()]).toEqual([true, 0])
  })

  test('an error goes to the client too, which then fetches', async () => {
    const server = blog()
    server.dispatch(watch(post(1)))
    await server.answer('GET', {}, 500)
    const { read, dispatch } = blog({}, { preloadedState: copyOf(server.store) })
    expect(read(post(1))).toEqual(server.read(post(1)))
    dispatch(watch(post(1)))
    expect(read(post(1)).status).toBe('loading')
  })

  test('a store that is never stopped is collected', async () => {
    const [data, api] = [
      queries(),
      http({ baseUrl: 'http://api.test', fetch: () => Response.json(postOf(1)) }),
    ]
    async function render() {
      const store = legacy_createStore(
        combineReducers({ queries: data.reducer }),
        applyMiddleware(data, api),
      )
      await store.dispatch(watch(post(1)))
      return new WeakRef(store.getState())
    }
    const state = await render()
    await render()
    await until(() => (globalThis.gc(), !state.deref() || drain().then(() => false)))
    expect(state.deref()).toBeUndefined()
  })
})

describe('with user', () => {
  const user = state => state.user

  test('nobody sees what another had in memory, or gets late', async () => {
    const { load, dispatch, read, answer, store, trace } = blog({ user })
    await load(post(1), postOf(1, { title: 'Secret' }))
    dispatch(rename({ id: 1, title: 'Secret 2' }))
    const seen = trace(() => `${store.getState().user}: ${read(post(1)).data?.title}`)
    dispatch({ type: 'login', payload: 'bob' })
    await answer('GET', postOf(1))
    await answer('PATCH', postOf(1, { title: 'Secret 2' }))
    expect(seen).toEqual(['ada: Secret 2', 'bob: undefined', 'bob: Post 1'])
    expect(JSON.stringify(store.getState())).not.toContain('Secret')
  })

  test('or through a request that http would share', async () => {
    const { dispatch, open } = blog({ user })
    dispatch(post(1))
    dispatch({ type: 'login', payload: 'bob' })
    dispatch(watch(post(1)))
    expect(open()).toHaveLength(2)
  })

  test('or from a saved state, which waits for its user', async () => {
    const first = blog({ user })
    await first.load(post(1), postOf(1))
    const as = name => blog({ user }, { preloadedState: { ...copyOf(first.store), user: name } })
    const [bob, nobody] = [as('bob'), as(null)]
    expect([bob, nobody].map(it => it.read(post(1)).status)).toEqual(['idle', 'idle'])
    nobody.dispatch({ type: 'login', payload: 'ada' })
    expect(nobody.read(post(1)).data).toEqual(postOf(1))
  })
})

describe('requests that another page queued', () => {
  const lists = (queued, failed = []) => ({
    type: 'oxide/offline',
    payload: { online: false, queued, failed },
    meta: { ns: 'app' },
  })
  const queuedLike = { requestId: 'r1', name: 'like', arg: 1, queuedAt: Date.now() }
  const fulfilled = durable.like.fulfilled({
    meta: { requestId: 'r1', requestStatus: 'fulfilled', arg: 1 },
  })

  async function reloaded(options = { endpoints: [durable.like] }) {
    stubPage()
    const first = blog()
    await first.load(post(1), postOf(1))
    await new Promise(resolve => setTimeout(resolve, 2))
    const app = blog(options, { preloadedState: copyOf(first.store) })
    app.dispatch(watch(post(1)))
    const likes = app.trace(() => app.read(post(1)).data.likes)
    app.dispatch(lists([queuedLike]))
    return { ...app, likes }
  }

  test('show their edits until the outcome is here', async () => {
    const { dispatch, likes, store, data } = await reloaded()
    dispatch(lists([]))
    dispatch(fulfilled)
    expect([likes, data.read(copyOf(store), post(1)).data.likes]).toEqual([[0, 1], 1])
  })

  test('or until what they touched has been read again', async () => {
    const { dispatch, likes, open, answer } = await reloaded()
    dispatch(lists([]))
    await until(() => open().length)
    await answer('GET', postOf(1, { likes: 1, title: 'New' }))
    expect([likes, open()]).toEqual([[0, 1], []])
  })

  test('count once when the outcome comes after that', async () => {
    const { dispatch, likes, open, answer } = await reloaded()
    dispatch(lists([]))
    await until(() => open().length)
    await answer('GET', postOf(1, { likes: 1 }))
    dispatch(lists([]))
    dispatch(fulfilled)
    expect(likes).toEqual([0, 1])
  })

  test('lose their edits when they fail', async () => {
    const { dispatch, likes } = await reloaded()
    dispatch(lists([], [queuedLike]))
    dispatch(lists([{ ...queuedLike, queuedAt: Date.now() + 1 }]))
    expect(likes).toEqual([0, 1, 0, 1])
  })

  test('get their edits when their endpoint is known', async () => {
    const { dispatch, likes } = await reloaded({})
    expect(likes).toEqual([0])
    dispatch({ type: 'oxide/queries/know', meta: { arg: durable.like } })
    expect(likes).toEqual([0, 1])
  })

  test('count for nothing in the reducer alone, once this page has fetched', async () => {
    const { data, store, dispatch, answer } = await reloaded()
    dispatch(lists([], [queuedLike]))
    dispatch(invalidate())
    await answer('GET', postOf(1, { likes: 1 }))
    const queries = data.reducer(store.getState().queries, fulfilled)
    expect(data.read({ queries }, post(1)).data.likes).toBe(1)
  })

  test('count once when their outcome goes only through the reducer, as after a crash', async () => {
    const { data, store } = await reloaded()
    const once = data.reducer(copyOf(store).queries, fulfilled)
    expect(data.read({ queries: once }, post(1)).data.likes).toBe(1)
    expect(data.reducer(once, fulfilled)).toBe(once)
  })
})

test('a durable write is retried with its edit', async () => {
  const more = api => {
    const outbox = offline({ http: api, probe: false })
    return { before: [outbox], outbox }
  }
  const { load, dispatch, answer, trace, read, outbox, open } = blog({}, { more })
  await load(post(1), postOf(1))
  const likes = trace(() => read(post(1)).data.likes)
  const { requestId } = dispatch(durable.like(1))
  await answer('POST', {}, 403)
  outbox.retry(requestId)
  await answer('POST')
  expect([likes, open()]).toEqual([[0, 1, 0, 1], []])
})

describe('two tabs', () => {
  test('with shared take each other’s answers, results and invalidations', async () => {
    stubPage()
    const [one, other] = [blog({ shared: 'a' }), blog({ shared: 'a' })]
    const stranger = blog({ shared: 'a', user: () => 'eve' })
    await one.load(posts(1), [postOf(1)])
    await until(() => other.read(posts(1)).data)
    other.dispatch(watch(posts(1)))
    one.dispatch(like(1))
    await one.answer('POST')
    await until(() => other.read(posts(1)).data[0].likes === 1)
    expect([other.lines(), stranger.read(posts(1)).status]).toEqual([[], 'idle'])
    one.dispatch(invalidate(posts(1)))
    await until(() => other.open().length === 1)
  })

  test('with shared keep their own pages, and read again when their writes cross', async () => {
    stubPage()
    const feed = endpoint('feed', at => ({ url: `/feed/${at}` }), {
      shape: [Post],
      nextPage: (_, at) => at + 1,
    })
    const one = blog({ shared: 'b' })
    ;(await one.load(feed(1), [postOf(1)])).watcher.loadMore()
    await one.answer('GET', [postOf(2)])
    const other = blog({ shared: 'b' })
    await other.load(feed(1), [postOf(1, { title: 'New' }), postOf(3)])
    await until(() => one.read(feed(1)).data[0].title === 'New')
    expect(one.read(feed(1)).pages.map(page => page.length)).toEqual([1, 1])

    for (const tab of [one, other]) tab.dispatch(like(1))
    await Promise.all([one.answer('POST'), other.answer('POST')])
    await until(() => one.open().length + other.open().length > 0)
  })

  test('that save the cache keep each other’s data, and never mix two lists', async () => {
    const storage = new Map()
    const adapter = {
      getItem: key => storage.get(key) ?? null,
      setItem: (key, value) => void storage.set(key, value),
      removeItem: key => void storage.delete(key),
    }
    const more = () => {
      const saved = session({ keys: ['queries'], storage: adapter })
      return { after: [saved], wrap: saved.wrap, saved }
    }
    const tab = () => blog({}, { more })
    const numbers = endpoint('numbers', { url: '/numbers' })
    const first = tab()
    await first.load(posts(1), [postOf(1), postOf(2)])
    await first.load(numbers(), [1, 2, 3])
    await first.saved.flush()
    const tabs = [tab(), tab()]
    for (const [at, { load, saved }] of tabs.entries()) {
      await load(posts(1), [postOf(1), postOf(3 + at)], { staleAfter: 0 })
      await load(numbers(), [1, 2, 3, 4 + at], { staleAfter: 0 })
      await load(post(10 + at), postOf(10 + at))
      await saved.flush()
    }
    const { read } = tab()
    expect([read(posts(1)).data.map(it => it.id), read(numbers()).data]).toEqual([
      [1, 4],
      [1, 2, 3, 5],
    ])
    expect([10, 11].map(id => read(post(id)).data)).toEqual([postOf(10), postOf(11)])
  })
})

test('an answer waits for the saved state, so that it erases no saved field', async () => {
  stubPage()
  const storage = new Map()
  let loading
  const adapter = {
    getItem: async key => (await loading, storage.get(key) ?? null),
    setItem: async (key, value) => void storage.set(key, value),
    removeItem: async key => void storage.delete(key),
  }
  const more = () => {
    const saved = session({ keys: ['queries'], storage: adapter })
    return { after: [saved], wrap: saved.wrap, saved }
  }
  const first = blog({}, { more })
  await first.saved.ready
  await first.load(post(1), postOf(1, { body: 'Long' }))
  await first.saved.flush()
  first.dispose()
  let release
  loading = new Promise(resolve => (release = resolve))
  const { load, read, saved } = blog({}, { more, network: heldNetwork() })
  await load(posts(1), [postOf(1, { title: 'New' })])
  release()
  await saved.ready
  await drain()
  expect(read(post(1)).data).toEqual(postOf(1, { title: 'New', body: 'Long' }))
})

test('the stored sample of the cache opens whole', () => {
  const preloadedState = JSON.parse(readFileSync('tests/browser/samples/queries-1.json', 'utf8'))
  const { read } = blog({ user: state => state.user }, { preloadedState })
  const plain = endpoint('plain', { url: '/plain' })
  expect(read(posts(1)).data).toEqual([postOf(1, { title: 'oxide-ref ünï' }), postOf(42)])
  expect(read(post('oxide-temp-1')).data).toEqual(postOf(42))
  expect(read(plain({ b: [1, 'two'], a: null })).data).toEqual({ whole: true })
})

test('it works under a reducer that copies its state, as redux-persist does', async () => {
  const data = queries()
  const storage = { getItem: async () => null, setItem: async () => {} }
  const network = heldNetwork()
  const reducer = combineReducers({ queries: persistReducer({ key: 'q', storage }, data.reducer) })
  const api = http({ baseUrl: 'http://api.test', fetch: network.fetch })
  const store = plainStore([data, api], reducer)
  await new Promise(resolve => persistStore(store, null, resolve))
  store.dispatch(watch(post(1)))
  await network.answer('GET', postOf(1))
  store.dispatch(like(1))
  expect(data.read(store.getState(), post(1)).data.likes).toBe(1)
  expect(network.lines()).toEqual(['GET /posts/1', 'POST /posts/1/likes'])
})
