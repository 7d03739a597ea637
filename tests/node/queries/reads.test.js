import {
  abort,
  defineTask,
  endpoint,
  get,
  invalidate,
  post as send,
  watch,
  whenSettled,
} from 'redux-oxide'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { stubPage } from '../../support/page.js'
import { ada, blog, post, Post, postOf, posts } from '../../support/queries.js'

const IDLE = { status: 'idle', data: undefined, error: undefined, isFetching: false }

test('a watched call goes from idle through loading to success', async () => {
  const { dispatch, read, answer } = blog()
  expect(read(posts(1))).toEqual(IDLE)
  const watcher = dispatch(watch(posts(1)))
  expect(read(posts(1))).toEqual({ ...IDLE, status: 'loading', isFetching: true })
  await answer('GET /posts?page=1', [postOf(1)])
  expect(await watcher).toEqual({ ...IDLE, status: 'success', data: [postOf(1)] })
  expect(await watcher).toBe(read(posts(1)))
  expect(await watcher.unwrap()).toEqual([postOf(1)])
})

test('calls with equal arguments share a request, whatever the order of keys', async () => {
  const search = endpoint('search', query => ({ url: '/search', query, dedupe: false }))
  const { dispatch, lines, answer, read } = blog()
  dispatch(watch(search({ a: 1, b: [2], c: undefined })))
  dispatch(watch(search({ b: [2], a: 1 })))
  dispatch(watch(search({ b: [2], a: '1' })))
  await answer('GET', { whole: true })
  expect(lines()).toHaveLength(2)
  expect(read(search({ b: [2], a: 1 })).data).toEqual({ whole: true })
})

test('a failed refetch keeps the data, and the error has the status', async () => {
  const { load, read, answer } = blog()
  const { watcher } = await load(post(1), postOf(1))
  const { data } = read(post(1))
  const again = watcher.refetch()
  expect(read(post(1))).toMatchObject({ status: 'success', isFetching: true })
  await answer('GET', {}, 503)
  expect(await again).toMatchObject({ status: 'error', error: { status: 503 }, isFetching: false })
  expect(read(post(1)).data).toBe(data)
  await expect(again.unwrap()).rejects.toMatchObject({ status: 503 })
})

test('an answer that comes late does not overwrite a newer one, field by field', async () => {
  const { load, dispatch, read, answer } = blog()
  const { watcher } = await load(post(1), postOf(1, { body: 'first' }))
  watcher.refetch()
  dispatch(watch(posts(1)))
  await answer('GET /posts?', [postOf(1, { title: 'newer' })])
  await answer('GET /posts/1', postOf(1, { title: 'older', body: 'second' }))
  expect(read(post(1)).data).toMatchObject({ title: 'newer', body: 'second' })
})

test('a call that nobody watches updates only what is cached', async () => {
  const { load, dispatch, read, answer, store } = blog()
  await load(posts(1), [postOf(1)])
  dispatch(posts(2))
  await answer('GET', [postOf(1, { likes: 9 }), postOf(2)])
  expect(read(posts(1)).data[0].likes).toBe(9)
  expect(read(posts(2))).toEqual(IDLE)
  expect(JSON.stringify(store.getState())).not.toContain('Post 2')
})

test('a task can be a query, and one that is skipped ends with its error', async () => {
  const load = defineTask(
    'load',
    { run: async id => postOf(id), condition: id => id > 0 },
    { shape: Post },
  )
  const { dispatch, read } = blog()
  dispatch(watch(load(4)))
  await dispatch(whenSettled())
  expect(read(load(4)).data).toEqual(postOf(4))
  expect((await dispatch(watch(load(0)))).error.name).toBe('ConditionError')
})

test('an aborted request is an error, which the next watcher mends', async () => {
  const { dispatch, read, load } = blog()
  dispatch(watch(post(1)))
  dispatch(abort('post'))
  await drain()
  expect(read(post(1)).error.name).toBe('AbortError')
  await load(post(1), postOf(1))
  expect(read(post(1)).status).toBe('success')
})

describe('invalidate', () => {
  const tagged = endpoint('tagged', { url: '/tagged' }, { tags: data => [`post:${data.id}`] })

  test.each([
    ['a name', 'post', ['/posts/1', '/posts/2']],
    ['an endpoint', post, ['/posts/1', '/posts/2']],
    ['a call', post(2), ['/posts/2']],
    ['a tag', 'lists', ['/posts?page=1']],
    ['a tag from the answer', ['post:7', post(1)], ['/posts/1', '/tagged']],
    ['nothing', undefined, ['/posts/1', '/posts/2', '/posts?page=1', '/tagged']],
  ])('by %s refetches what is watched, as invalidates does', async (_, targets, urls) => {
    const { load, dispatch, open, answer } = blog()
    const all = [
      [post(1), postOf(1)],
      [post(2), postOf(2)],
      [posts(1), []],
      [tagged(), { id: 7 }],
    ]
    for (const [call, data] of all) await load(call, data)
    dispatch(invalidate(targets))
    expect(open().sort()).toEqual(urls.map(url => `GET ${url}`))
    if (!targets) return
    for (const url of urls) await answer(`GET ${url}`, { id: 7 })
    dispatch(send('save', '/save', { invalidates: targets }))
    await answer('POST', {})
    expect(open().sort()).toEqual(urls.map(url => `GET ${url}`))
  })

  test('makes the others stale', async () => {
    const { load, dispatch, open } = blog({ staleAfter: Infinity })
    ;(await load(post(1), postOf(1))).watcher.stop()
    dispatch(invalidate(post))
    expect(open()).toEqual([])
    dispatch(watch(post(1)))
    expect(open()).toHaveLength(1)
  })

  test('replaces a request that began before it, also by a tag that only the answer has', async () => {
    const { dispatch, answer, open, requests } = blog()
    dispatch(watch(post(1)))
    dispatch(invalidate(post))
    expect(requests.map(request => request.signal.aborted)).toEqual([true, false])
    await answer('GET', postOf(1))
    dispatch(watch(tagged()))
    dispatch(invalidate('post:7'))
    await answer('GET', { id: 7 })
    expect(open()).toEqual(['GET /tagged'])
  })

  test('lets a first load through, however often it comes', async () => {
    const { dispatch, answer, read, lines } = blog()
    dispatch(watch(post(1)))
    for (let count = 0; count < 5; count++) dispatch(invalidate(post))
    await answer('GET', postOf(1))
    expect([read(post(1)).data, lines().length]).toEqual([postOf(1), 3])
  })

  test('by a tag, like refetch, goes past the cache of http', async () => {
    const cached = endpoint('cached', { url: '/cached', cache: true }, { tags: ['t'] })
    const { load, dispatch, answer, read } = blog()
    const { watcher } = await load(cached(), 1)
    dispatch(invalidate('t'))
    await answer('GET', 2)
    watcher.refetch()
    await answer('GET', 3)
    expect(read(cached()).data).toBe(3)
  })

  test('leaves the action of names as it was', () => {
    expect(invalidate(['a', post])).toEqual({ type: 'oxide/invalidate', payload: ['a', 'post'] })
    expect(post(1)).toEqual({
      ...get('post', '/'),
      meta: { arg: { arg: 1, url: '/posts/:id', params: { id: 1 } } },
    })
  })
})

describe('pages', () => {
  const feed = endpoint('feed', after => ({ url: '/feed', query: { after } }), {
    shape: { items: [Post] },
    nextPage: page => page.next,
  })
  const ids = result => result.pages.map(page => page.items.map(item => item.id))

  test('load one by one, and a refetch follows the new cursors', async () => {
    const { load, answer, read, dispatch, open } = blog()
    const { watcher } = await load(feed('a'), { items: [postOf(1)], next: 'b' })
    const [more] = [watcher.loadMore(), watcher.loadMore()]
    await answer('GET /feed?after=b', { items: [postOf(2)] })
    expect(await more).toMatchObject({ hasMore: false, isFetching: false, data: { next: 'b' } })
    expect(ids(await watcher.loadMore())).toEqual([[1], [2]])

    dispatch(invalidate(feed('b')))
    await answer('GET /feed?after=a', { items: [postOf(0)], next: 'c' })
    expect(ids(read(feed('a')))).toEqual([[1], [2]])
    await answer('GET /feed?after=c', { items: [postOf(1)], next: 'd' })
    expect(ids(read(feed('a')))).toEqual([[0], [1]])
    expect([read(feed('a')).hasMore, open()]).toEqual([true, []])
  })

  test('a page that is asked for during a refetch comes after it', async () => {
    const { load, answer, read } = blog()
    const { watcher } = await load(feed('a'), { items: [postOf(1)], next: 'b' })
    watcher.refetch()
    watcher.loadMore()
    await answer('GET /feed?after=a', { items: [postOf(1)], next: 'c' })
    await answer('GET /feed?after=c', { items: [postOf(2)] })
    expect(ids(read(feed('a')))).toEqual([[1], [2]])
  })

  test('a page that fails leaves the others, and can be asked for again', async () => {
    const { load, answer, read } = blog()
    const { watcher } = await load(feed('a'), { items: [postOf(1)], next: 'b' })
    watcher.loadMore()
    await answer('GET /feed?after=b', {}, 500)
    expect(read(feed('a'))).toMatchObject({ status: 'error', hasMore: true })
    watcher.loadMore()
    await answer('GET /feed?after=b', { items: [postOf(2)] })
    expect(ids(read(feed('a')))).toEqual([[1], [2]])
  })
})

describe('in a page', () => {
  let window
  beforeEach(() => {
    window = stubPage()
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] })
  })

  test('a request is aborted soon after its last watcher leaves, unless one comes back', async () => {
    const { dispatch, requests, read } = blog()
    dispatch(watch(post(1))).stop()
    const watcher = dispatch(watch(post(1)))
    vi.advanceTimersByTime(2000)
    expect(requests.map(request => request.signal.aborted)).toEqual([false])
    watcher.refetch()
    watcher.stop()
    vi.advanceTimersByTime(999)
    expect(requests.at(-1).signal.aborted).toBe(true)
    expect([await watcher, read(post(1)), vi.getTimerCount()]).toEqual([IDLE, IDLE, 0])
    await expect(watcher.unwrap()).rejects.toMatchObject({ name: 'AbortError' })
  })

  test('only stale data is fetched, for a new watcher, on focus and on reconnecting', async () => {
    const { load, dispatch, open, answer } = blog()
    await load(post(1), postOf(1))
    await load(post(2), postOf(2), { refetch: { focus: false } })
    dispatch(watch(post(1)))
    window.dispatchEvent(new window.Event('focus'))
    expect(open()).toEqual([])
    vi.advanceTimersByTime(5000)
    window.document.body.dispatchEvent(new window.Event('focus'))
    expect(open()).toEqual([])
    window.document.dispatchEvent(new window.Event('visibilitychange'))
    await answer('GET /posts/1', postOf(1))
    expect(open()).toEqual([])
    window.dispatchEvent(new window.Event('online'))
    expect(open()).toEqual(['GET /posts/2'])
  })

  test('a logout refetches nothing for a watcher that it takes away', async () => {
    const { load, dispatch, open } = blog({ user: state => state.user })
    const { watcher } = await load(post(1), postOf(1))
    await load(post(2), postOf(2))
    queueMicrotask(watcher.stop)
    dispatch({ type: 'login', payload: null })
    await drain()
    expect(open()).toEqual(['GET /posts/2'])
  })

  test('a poll waits after each answer, and ends with its watcher', async () => {
    const { load, open, answer, lines } = blog()
    const { watcher } = await load(post(1), postOf(1), { poll: 100 })
    vi.advanceTimersByTime(99)
    expect(open()).toEqual([])
    vi.advanceTimersByTime(500)
    await answer('GET', {}, 500)
    vi.advanceTimersByTime(100)
    await answer('GET', postOf(1))
    watcher.stop()
    vi.advanceTimersByTime(1000)
    expect(lines()).toHaveLength(3)
  })

  test('data goes after keepFor, and an entity with the last query that has it', async () => {
    const { load, store, read } = blog({ keepFor: 1000 })
    const list = await load(posts(1), [postOf(1), postOf(2)])
    const one = await load(post(1), postOf(1))
    list.watcher.stop()
    vi.advanceTimersByTime(999)
    expect(read(posts(1)).status).toBe('success')
    vi.advanceTimersByTime(1)
    expect([read(posts(1)), read(post(1)).data.author]).toEqual([IDLE, ada])
    expect(JSON.stringify(store.getState())).not.toContain('Post 2')
    one.watcher.stop()
    vi.advanceTimersByTime(1000)
    expect([Object.values(store.getState().queries), vi.getTimerCount()]).toEqual([[{}], 0])
  })

  test('dispose aborts the requests, ends the promises and leaves no timer', async () => {
    const { load, dispatch, data, open, read } = blog()
    ;(await load(post(1), postOf(1))).watcher.stop()
    const watcher = dispatch(watch(post(2), { poll: 10 }))
    data.dispose()
    expect([await watcher, read(post(2)), open(), vi.getTimerCount()]).toEqual([IDLE, IDLE, [], 0])
    expect((await dispatch(watch(post(3)))).error.name).toBe('AbortError')
  })
})

test('a list of billions of holes in invalidates is refused at once', async () => {
  const invalidates = Object.assign([], { length: 2 ** 32 - 1 })
  const save = endpoint('save', { method: 'PUT', url: '/', invalidates })
  const last = await blog({ onError: () => {} }).dispatch(save())
  expect(last.error.name).toBe('LimitError')
})
