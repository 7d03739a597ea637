import { edit, endpoint, tempId, watch } from 'redux-oxide'
import { describe, expect, test } from 'vitest'
import { blog, post, Post, postOf, posts, writesWith } from '../../support/queries.js'
import { errorLog } from '../../support/store.js'

const { like, rename, add, remove } = writesWith()

async function loaded(options) {
  const app = blog(options)
  const { watcher } = await app.load(posts(1), [postOf(1), postOf(2)])
  const list = () => app.read(posts(1)).data
  return { ...app, watcher, list, likes: app.trace(() => list()[0]?.likes) }
}

test('edits overlap, and a failure removes only its own', async () => {
  const { dispatch, answer, list, likes, store, open } = await loaded()
  dispatch(like(1))
  dispatch(rename({ id: 1, title: 'Mine' }))
  dispatch(like(1))
  expect(JSON.stringify(store.getState())).not.toContain('Mine')
  await answer('POST', {}, 403)
  expect(list()[0]).toMatchObject({ likes: 1, title: 'Mine' })
  await answer('PATCH', {}, 403)
  await answer('POST', postOf(1, { likes: 1 }))
  expect([list()[0], likes, open()]).toEqual([postOf(1, { likes: 1 }), [0, 1, 2, 1], []])
})

test('a success changes nothing that it confirms, with an answer or without', async () => {
  const { dispatch, answer, list, trace, store } = await loaded()
  dispatch(like(1))
  dispatch(rename({ id: 2, title: 'Mine' }))
  const lists = trace(list)
  await answer('POST', postOf(1, { likes: 1 }))
  await answer('PATCH')
  expect(lists).toHaveLength(1)
  expect(JSON.stringify(store.getState())).toContain('Mine')
})

test('an edit runs again when the data under it changes, and no other does', async () => {
  const runs = []
  const count = endpoint(
    'count',
    { method: 'POST', url: '/' },
    {
      optimistic: (cache, id) => [
        runs.push(id),
        cache.update(Post, id, old => ({ ...old, likes: old.likes + 1 })),
      ],
    },
  )
  const { dispatch, likes } = await loaded()
  dispatch(count(1))
  dispatch(count(2))
  dispatch(edit(cache => cache.set(Post, { id: 1, likes: 10 })))
  expect([likes, runs]).toEqual([
    [0, 1, 11],
    [1, 2, 1],
  ])
})

test('a success that was foreseen runs no later edit again', async () => {
  let runs = 0
  const count = endpoint(
    'count',
    { method: 'POST', url: '/' },
    {
      optimistic: cache => [
        runs++,
        cache.update(Post, 1, old => ({ ...old, likes: old.likes + 1 })),
      ],
    },
  )
  const { dispatch, answer, likes } = await loaded()
  for (let sent = 0; sent < 5; sent++) dispatch(count())
  for (let sent = 0; sent < 5; sent++) await answer('POST')
  expect([likes.at(-1), likes.length, runs]).toEqual([5, 6, 10])
})

test('a removal comes back if it is refused', async () => {
  const { dispatch, answer, list } = await loaded()
  dispatch(remove(1))
  dispatch(remove(2))
  expect(list()).toEqual([])
  await answer('DELETE /posts/2', {}, 403)
  await answer('DELETE /posts/1')
  expect(list()).toEqual([postOf(2)])
})

test('the answer to an earlier write does not undo a later one', async () => {
  const { dispatch, answer, list, open } = await loaded()
  dispatch(like(1))
  dispatch(rename({ id: 1, title: 'Later' }))
  await answer('PATCH', postOf(1, { title: 'Later' }))
  await answer('POST', postOf(1, { likes: 1 }))
  expect([list()[0], open()]).toEqual([
    postOf(1, { likes: 1, title: 'Later' }),
    ['GET /posts?page=1'],
  ])
})

test('a write that got no answer leaves what it touched stale', async () => {
  const { dispatch, cut, likes, open } = await loaded({ staleAfter: Infinity })
  dispatch(like(1))
  await cut('POST')
  expect([likes, open()]).toEqual([[0, 1, 0], []])
  dispatch(watch(posts(1)))
  expect(open()).toHaveLength(1)
})

test('an edit that throws is reported once, and its write goes on', async () => {
  const { errors, onError } = errorLog()
  const broken = endpoint(
    'broken',
    { method: 'POST', url: '/' },
    { shape: Post, optimistic: cache => cache.get(Post, 1).no.such },
  )
  const { dispatch, answer, likes } = await loaded({ onError })
  dispatch(broken())
  await answer('POST', postOf(1, { likes: 4 }))
  expect([likes, errors.length]).toEqual([[0, 4], 1])
})

describe.each([0, 1])('a read that overlaps a write and has %i of it', included => {
  const answerOf = likes => [postOf(1, { likes }), postOf(2, { title: 'New' })]

  test.each(['before', 'after'])(
    'and lands %s it neither undoes it nor counts it twice',
    async order => {
      const { dispatch, answer, likes, list, watcher, open } = await loaded()
      watcher.refetch()
      dispatch(like(1))
      if (order === 'after') await answer('POST')
      await answer('GET', answerOf(included))
      expect(list()[1].title).toBe('New')
      if (order === 'before') {
        expect(open()).toEqual(['POST /posts/1/likes'])
        await answer('POST')
      }
      await answer('GET', answerOf(7))
      expect([likes, open()]).toEqual([[0, 1, 7], []])
    },
  )

  test('with no value to keep, the success writes only its answer', async () => {
    const { dispatch, answer, read, load } = blog()
    dispatch(like(1))
    await load(post(1), postOf(1, { likes: included }))
    await answer('POST')
    expect(read(post(1))).toMatchObject({ data: { likes: included }, isFetching: true })
    await answer('GET', postOf(1, { likes: 1 }))
    expect(read(post(1))).toMatchObject({ data: { likes: 1 }, isFetching: false })
  })
})

test('a read during a write still brings the fields that were not cached', async () => {
  const { dispatch, load, read } = await loaded()
  dispatch(like(1))
  await load(post(1), postOf(1, { likes: 1, body: 'Long' }))
  expect(read(post(1)).data).toMatchObject({ likes: 1, body: 'Long' })
})

describe('a temporary id', () => {
  test('becomes the real one everywhere, and goes on being accepted', async () => {
    const { dispatch, answer, list, trace, read, open } = await loaded()
    const id = tempId()
    const rows = trace(() =>
      list()
        .map(it => `${it.id === id ? 'temp' : it.id}:${it.likes}`)
        .join(),
    )
    dispatch(add({ id, title: 'Mine' }))
    dispatch(like(id))
    await answer('POST /posts', postOf(42, { title: 'Mine' }))
    expect(rows).toEqual(['1:0,2:0', '1:0,2:0,temp:0', '1:0,2:0,temp:1', '1:0,2:0,42:1'])
    dispatch(edit(cache => cache.set(Post, { id, body: cache.get(Post, id).title })))
    expect(list()[2]).toMatchObject({ id: 42, body: 'Mine' })
    dispatch(rename({ id, title: 'Again' }))
    dispatch(watch(post(id)))
    expect(open().slice(1)).toEqual(['PATCH /posts/42', 'GET /posts/42'])
    await answer('GET', postOf(42))
    expect(read(post(id))).toBe(read(post(42)))
  })

  test('keeps its edit’s own fields, though a read has brought the entity', async () => {
    const { dispatch, answer, list, watcher } = await loaded()
    dispatch(watch(post(2)))
    dispatch(add({ id: tempId(), key: 'row' }))
    watcher.refetch()
    await answer('GET /posts?', [postOf(1), postOf(2), postOf(42)])
    await answer('POST', postOf(42))
    expect(list().slice(2)).toEqual([postOf(42, { key: 'row' })])
  })

  test('takes the id of an answer that has no shape', async () => {
    const { dispatch, answer, list } = await loaded()
    const optimistic = (cache, id) => cache.update(posts(1), all => [...all, postOf(id)])
    dispatch(endpoint('bare', { method: 'POST', url: '/posts' }, { optimistic })(tempId()))
    await answer('POST', { id: 42 })
    expect(list().map(it => it.id)).toEqual([1, 2, 42])
  })

  test('in a query waits for the creation, and shows its edit meanwhile', async () => {
    const { dispatch, answer, read, open } = await loaded()
    const id = tempId()
    dispatch(add({ id, title: 'Mine' }))
    const watcher = dispatch(watch(post(id)))
    expect([read(post(id)).data.title, open()]).toEqual(['Mine', ['POST /posts']])
    await answer('POST', postOf(42, { title: 'Mine' }))
    expect(read(post(id)).data).toMatchObject({ id: 42, title: 'Mine' })
    await answer('GET /posts/42', postOf(42, { body: 'Long' }))
    expect((await watcher).data.body).toBe('Long')
  })
})

describe('a creation', () => {
  const thread = endpoint('thread', { url: '/thread' }, { shape: { replies: [Post] } })
  const reply = endpoint(
    'reply',
    { method: 'POST', url: '/thread' },
    {
      shape: { replies: [Post] },
      optimistic: (cache, id) =>
        cache.update(thread(), ({ replies }) => ({ replies: [...replies, { id }] })),
    },
  )

  test.each([
    ['that has several it could be', { replies: [postOf(5), postOf(6)] }],
    ['that is empty', undefined],
  ])('takes no id from an answer %s, and is read again', async (_, data) => {
    const { load, dispatch, answer, open } = blog()
    await load(thread(), { replies: [] })
    const id = tempId()
    dispatch(reply(id))
    await answer('POST', data)
    dispatch(remove(id))
    expect(open()).toEqual(['GET /thread', `DELETE /posts/${id}`])
  })

  test('takes along a watcher that came before it', async () => {
    const { dispatch, answer, read } = await loaded()
    const id = tempId()
    dispatch(watch(post(id)))
    await answer('GET', {}, 404)
    dispatch(add({ id }))
    await answer('POST', postOf(42))
    await answer('GET /posts/42', postOf(42, { body: 'Long' }))
    expect(read(post(id)).data.body).toBe('Long')
  })
})

test('a write that the server pushes before it answers is read again', async () => {
  const { dispatch, answer, list, open } = await loaded()
  dispatch(like(1))
  dispatch(like(2))
  dispatch(edit(cache => [1, 2].forEach(id => cache.set(Post, { id, likes: 1 }))))
  await answer('POST', postOf(1, { likes: 1 }))
  expect(open()).toEqual(['POST /posts/2/likes'])
  await answer('POST')
  await answer('GET', [postOf(1, { likes: 1 }), postOf(2, { likes: 1 })])
  expect(list().map(it => it.likes)).toEqual([1, 1])
})

test.each(['before', 'after'])(
  'a removal holds against its own answer, and a first read that lands %s it',
  async order => {
    const { dispatch, answer, read, trace } = blog()
    const ids = trace(() =>
      read(posts(1))
        .data?.map(it => it.id)
        .join(),
    )
    dispatch(watch(posts(1)))
    dispatch(remove(1))
    if (order === 'after') await answer('DELETE', postOf(1))
    await answer('GET', [postOf(1), postOf(2)])
    if (order === 'before') await answer('DELETE', postOf(1))
    expect(ids).toEqual([undefined, '2'])
  },
)

test('an answer that may be older than a push is read again, and revives nothing', async () => {
  const { dispatch, answer, list, open } = await loaded()
  dispatch(like(1))
  dispatch(like(2))
  dispatch(edit(cache => [cache.set(Post, { id: 1, title: 'Pushed' }), cache.remove(Post, 2)]))
  await answer('POST /posts/2', postOf(2, { likes: 1 }))
  expect([list().length, open()]).toEqual([1, ['POST /posts/1/likes']])
  await answer('POST', postOf(1, { likes: 1 }))
  expect(open()).toEqual(['GET /posts?page=1'])
})

test('the page of a new entity that no list has never goes blank', async () => {
  const { dispatch, answer, read, trace } = blog()
  const optimistic = (cache, id) => cache.set(Post, postOf(id, { title: 'Mine' }))
  const id = tempId()
  dispatch(endpoint('create', { method: 'POST', url: '/posts' }, { shape: Post, optimistic })(id))
  dispatch(watch(post(id)))
  const titles = trace(() => read(post(id)).data?.title)
  await answer('POST', postOf(7, { title: 'Mine' }))
  await answer('GET /posts/7', postOf(7, { title: 'Theirs' }))
  expect(titles).toEqual(['Mine', 'Theirs'])
})
