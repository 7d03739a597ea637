import { applyMiddleware, combineReducers, legacy_createStore } from 'redux'
import {
  defineTask,
  edit,
  effects,
  endpoint,
  entity,
  invalidate,
  queries,
  task,
  tempId,
  watch,
} from 'redux-oxide'
import { expect, test } from 'vitest'
import { ada, blog, post, Post, postOf, posts, User, writesWith } from '../../support/queries.js'
import { errorLog, plainStore } from '../../support/store.js'

const shaped = shape => endpoint('shaped', { url: '/shaped' }, { shape })()

test('one change shows in every query, and a summary erases no detail', async () => {
  const { load, read, dispatch } = blog()
  await load(post(1), postOf(1, { body: 'Long' }))
  await load(posts(1), [postOf(1, { title: 'New' }), postOf(2)])
  expect(read(post(1)).data).toEqual(postOf(1, { title: 'New', body: 'Long' }))
  dispatch(edit(cache => cache.update(User, '1', user => ({ ...user, name: 'Lovelace' }))))
  expect(read(posts(1)).data.map(it => it.author.name)).toEqual(['Lovelace', 'Lovelace'])
  expect(read(post(1)).data).toBe(read(posts(1)).data[0])
})

test('what has not changed keeps its identity, after a refetch too', async () => {
  const { load, read, answer, dispatch } = blog()
  const { watcher } = await load(posts(1), [postOf(1, { tags: ['a'] }), postOf(2)])
  const before = read(posts(1))
  await load(post(3), postOf(3))
  expect(read(posts(1))).toBe(before)
  watcher.refetch()
  await answer('GET', [postOf(1, { tags: ['a'] }), postOf(2)])
  expect(read(posts(1)).data).toBe(before.data)
  dispatch(edit(cache => cache.update(Post, 2, old => ({ ...old, likes: 1 }))))
  expect(read(posts(1)).data.map((it, at) => it === before.data[at])).toEqual([true, false])
})

test('an answer with no shape shares its unchanged parts', async () => {
  const { load, read, answer } = blog()
  const { watcher } = await load(shaped(), { a: [1], b: [2] })
  const before = read(shaped()).data
  watcher.refetch()
  await answer('GET', { a: [1], b: [3] })
  expect([read(shaped()).data, read(shaped()).data.a === before.a]).toEqual([
    { a: [1], b: [3] },
    true,
  ])
})

test('an earlier state still reads as it was', async () => {
  const { load, store, data, dispatch } = blog()
  await load(post(1), postOf(1))
  const before = store.getState()
  dispatch(edit(cache => cache.set(Post, { id: 1, likes: 5 })))
  expect([before, store.getState()].map(state => data.read(state, post(1)).data.likes)).toEqual([
    0, 5,
  ])
  expect(data.read(before, post(1))).toBe(data.read(before, post(1)))
})

test.each([
  ['items with no id', [Post], [{ title: 'Draft', author: ada }, null, 7, 'text', postOf(1)]],
  [
    'ids that objects have as names',
    [Post],
    ['__proto__', 'constructor', '', 0].map(id => postOf(id)),
  ],
  ['a field named __proto__', Post, JSON.parse('{"id": 1, "__proto__": {"id": 2}}')],
  ['an answer of another form', { items: [Post] }, { items: 'none', total: 0 }],
  ['null', Post, null],
  [
    'text that looks like a reference',
    [Post],
    ['oxide-ref post\n1', postOf(1, { title: 'oxide-ref user\n1', all: ['oxide-ref!'] })],
  ],
  [
    'an id from a function',
    [entity('pair', { id: it => `${it.a}/${it.b}` })],
    [
      { a: 1, b: 2 },
      { a: 1, b: 3 },
    ],
  ],
])('%s: read gives back what came, also from JSON', async (_, shape, answer) => {
  const { load, read, store, data } = blog()
  await load(shaped(shape), answer)
  for (const { status, data: got } of [
    read(shaped(shape)),
    data.read(JSON.parse(JSON.stringify(store.getState())), shaped(shape)),
  ])
    expect([status, JSON.stringify(got)]).toEqual(['success', JSON.stringify(answer)])
})

test('entities may refer to each other, and go together', async () => {
  const Author = entity('author', { shape: { books: [() => Book] } })
  const Book = entity('book', { shape: { author: Author } })
  const { load, read, dispatch, store } = blog({ maxEntries: 0 })
  const call = shaped(Author)
  const { watcher } = await load(call, { id: 1, books: [{ id: 5, author: { id: 1 } }] })
  dispatch(edit(cache => cache.update(Book, 5, book => ({ ...book, title: 'Notes' }))))
  const author = read(call).data
  expect([author.books[0].title, author.books[0].author === author]).toEqual(['Notes', true])
  watcher.stop()
  expect(Object.values(store.getState().queries)).toEqual([{}])
})

test('a chain of entities may be of any length', async () => {
  const Link = entity('link', { shape: { next: () => Link } })
  const chain = Array.from({ length: 5000 }).reduce((next, _, id) => ({ id, next }), null)
  const load = defineTask('load', async () => chain, { shape: Link })
  const data = queries()
  const store = plainStore([data, effects()], combineReducers({ queries: data.reducer }))
  let length = 0
  for (let link = await store.dispatch(watch(load())).unwrap(); link; link = link.next) length++
  expect(length).toBe(5000)
})

test('a removed entity leaves every list', async () => {
  const { load, read, dispatch } = blog()
  await load(posts(1), [postOf(1), postOf(2)])
  await load(post(2), postOf(2))
  dispatch(edit(cache => [cache.remove(Post, 2), cache.remove(User, 1)]))
  expect(read(posts(1)).data).toEqual([postOf(1, { author: null })])
  expect(read(post(2))).toMatchObject({
    status: 'error',
    data: undefined,
    error: { name: 'RemovedError' },
  })
})

test('an edit reads and changes calls and entities, and does nothing to what is not cached', async () => {
  const { load, read, dispatch } = blog()
  await load(posts(1), [postOf(1)])
  dispatch(edit(cache => cache.set(Post, postOf(2))))
  dispatch(
    edit(cache => {
      cache.update(Post, 9, () => expect.unreachable())
      cache.update(posts(2), () => expect.unreachable())
      expect([cache.get(Post, 9), cache.get(posts(1))]).toEqual([undefined, [postOf(1)]])
      cache.update(posts(1), list => [cache.get(Post, 2), ...list])
      cache.update(Post, 1, ({ id, author }) => ({ id, author: { ...author, name: 'A' } }))
    }),
  )
  const author = { id: 1, name: 'A' }
  expect(read(posts(1)).data).toEqual([postOf(2, { author }), { id: 1, author }])
})

test('a push during a read stays, and the read brings the rest', async () => {
  const { load, read, dispatch, answer } = blog()
  const { watcher } = await load(post(1), postOf(1))
  watcher.refetch()
  dispatch(edit(cache => cache.update(Post, 1, old => ({ ...old, likes: 3 }))))
  await answer('GET', postOf(1, { title: 'New' }))
  expect(read(post(1)).data).toMatchObject({ likes: 3, title: 'New' })
})

test.each([
  [
    () => {
      throw new Error('mine')
    },
    'mine',
  ],
  [cache => cache.update(Post, 1, () => {}), 'must be the new value'],
  [cache => cache.update(Post, 1, old => ({ ...old, id: 2 })), "keep the entity's id"],
  [cache => cache.set(Post, { title: 'No id' }), 'an object with an id'],
  [cache => cache.get('post', 1), 'what an endpoint returns'],
  [cache => cache.remove(Post, { id: 1 }), 'a string or a number'],
])('an edit that fails changes nothing: %#', async (mistake, message) => {
  const { errors, onError } = errorLog()
  const { load, read, dispatch } = blog({ onError })
  await load(post(1), postOf(1))
  const before = read(post(1))
  dispatch(edit(cache => [cache.set(Post, { id: 1, likes: 1 }), mistake(cache)]))
  expect([read(post(1)) === before, errors.map(error => error.message)]).toEqual([
    true,
    [expect.stringContaining(message)],
  ])
})

const loop = {}
loop.loop = loop
test.each([
  [
    'a shape that is too deep',
    shaped(Array.from({ length: 40 }).reduce(shape => [shape], Post)),
    'over 32 deep',
  ],
  ['what is no shape', shaped({ items: 'post' }), '"shape" must be an entity'],
  ['a misspelt option', endpoint('e', { url: '/' }, { stale: 1 })(), 'unknown option "stale"'],
  ['an endpoint in place of its call', posts, 'what an endpoint returns'],
  ...[() => {}, new Map(), loop, Symbol()].map(arg => [
    'an argument that is no key',
    posts(arg),
    'as its key',
  ]),
])('%s gets a clear error', async (_, call, message) => {
  const { errors, onError } = errorLog()
  const { dispatch, read, lines } = blog({ onError })
  const watcher = dispatch(watch(call))
  watcher.stop()
  expect((await watcher).error.message).toContain(message)
  expect(() => read(call)).toThrow(message)
  expect([errors.length, lines()]).toEqual([1, []])
})

test('past maxEntries the least recently used go, and never one that is watched', async () => {
  const { load, read, dispatch } = blog({ maxEntries: 3 })
  await load(post(1), postOf(1))
  for (const id of [2, 3]) (await load(post(id), postOf(id))).watcher.stop()
  dispatch(watch(post(2))).stop()
  await load(post(4), postOf(4))
  expect([1, 2, 3, 4].map(id => read(post(id)).status)).toEqual([
    'success',
    'success',
    'idle',
    'success',
  ])
})

test.each([
  ['its reducer', data => [{ other: data.reducer }, [data]], 'mount its reducer'],
  ['http', data => [{ queries: data.reducer }, [data]], 'Put http()'],
])('a store that lacks %s says so', async (_, setUp, message) => {
  const { errors, onError } = errorLog()
  const [reducers, middleware] = setUp(queries({ onError }))
  const store = legacy_createStore(combineReducers(reducers), applyMiddleware(...middleware))
  await expect(store.dispatch(watch(post(1))).unwrap()).rejects.toMatchObject({
    message: expect.stringContaining(message),
  })
  expect(errors[0].message).toContain(message)
})

test.each([
  [200, 'success', undefined],
  [201, 'error', 'LimitError'],
])('a field that is %i deep, under a deep shape, gives %s', async (depth, status, name) => {
  const nest = (levels, inner) => (levels ? [nest(levels - 1, inner)] : inner)
  const deep = endpoint('deep', { url: '/deep' }, { shape: { list: nest(30, Post) } })
  const { load, read } = blog({ onError: () => {} })
  await load(deep(), { list: nest(30, { title: 'It has no id', text: nest(depth, 'end') }) })
  expect([read(deep()).status, read(deep()).error?.name]).toEqual([status, name])
})

test('a removed entity that a summary brings back has its details fetched again', async () => {
  const { load, dispatch, answer, read, open } = blog()
  const { watcher } = await load(posts(1), [postOf(1)])
  await load(post(1), postOf(1, { body: 'Text' }))
  dispatch(edit(cache => cache.remove(Post, 1)))
  watcher.refetch()
  await answer('GET /posts?', [postOf(1)])
  expect(open()).toEqual(['GET /posts/1'])
  await answer('GET', postOf(1, { body: 'Text' }))
  expect([read(post(1)).data.body, open()]).toEqual(['Text', []])
})

test('a created entity that a push has brought first is in its list once', async () => {
  const { load, dispatch, answer, read } = blog()
  await load(posts(1), [postOf(1), postOf(1)])
  dispatch(writesWith().add({ id: tempId() }))
  dispatch(edit(cache => cache.update(posts(1), list => [...list, postOf(5)])))
  await answer('POST', postOf(5))
  expect(read(posts(1)).data.map(it => it.id)).toEqual([1, 1, 5])
})

test('a watcher that a task runs stops with the task', async () => {
  const { dispatch, answer, open } = blog()
  const titles = []
  const reading = dispatch(
    task('reading', async (_, { run, take }) => {
      titles.push((await run(watch(post(1)))).title)
      await take('never')
    }),
  )
  await answer('GET', postOf(1))
  dispatch(invalidate())
  await answer('GET', postOf(1))
  reading.abort()
  dispatch(invalidate())
  expect([titles, open()]).toEqual([['Post 1'], []])
})
