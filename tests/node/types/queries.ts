// Compiled, never run.

import { combineReducers, configureStore } from '@reduxjs/toolkit'
import {
  defineTask,
  edit,
  endpoint,
  entity,
  http,
  invalidate,
  offline,
  post as send,
  queries,
  watch,
  type HttpMiddleware,
  type OfflineMiddleware,
  type QueriesMiddleware,
} from 'redux-oxide'
import { useMutation, usePages, useQueries, useQuery, useSuspenseQuery } from 'redux-oxide/react'
import { expectTypeOf } from 'vitest'

interface User {
  id: number
  name: string
}
interface Post {
  id: number
  likes: number
  author: User
}

const User = entity<User>('user')
const Post = entity<Post>('post', { shape: { author: User } })
entity<User>('byName', { id: user => user.name })
// @ts-expect-error It has no such field.
entity<User>('wrong', { id: 'uuid' })

const posts = endpoint<Post[], number>('posts', page => ({ url: '/posts', query: { page } }), {
  shape: [Post],
  tags: (list, page) => [`page:${page.toFixed()}`, ...list.map(it => `post:${it.id}`)],
  nextPage: (list, page) => (list.length > 0 ? page + 1 : undefined),
})
const me = defineTask('me', async (): Promise<User> => ({ id: 1, name: 'Ada' }), { shape: User })
const like = endpoint<Post, number>('like', id => ({ url: `/${id}`, invalidates: [posts, me()] }), {
  shape: { post: Post, all: () => [Post] },
  optimistic(cache, id) {
    expectTypeOf(id).toEqualTypeOf<number>()
    expectTypeOf(cache.get(Post, id)).toEqualTypeOf<Post | undefined>()
    expectTypeOf(cache.get(posts(1))).toEqualTypeOf<Post[] | undefined>()
    cache.update(Post, id, old => ({ ...old, likes: old.likes + old.author.id }))
    cache.update(posts(1), list => list.filter(it => it.id !== id))
    cache.set(Post, { id, likes: 1 })
    // @ts-expect-error `likes` is a number.
    cache.update(Post, id, old => ({ ...old, likes: 'many' }))
    // @ts-expect-error It must give the new value.
    cache.update(posts(1), () => undefined)
    // @ts-expect-error A user has no likes.
    cache.set(User, { id, likes: 1 })
  },
})
// @ts-expect-error The next argument is a number.
endpoint<Post[], number>('wrong', { url: '/' }, { nextPage: () => 'next' })

// The annotations break the circle from the state to the middlewares' options and back.
const api: HttpMiddleware = http<RootState>({ auth: { token: state => state.auth.token } })
const outbox: OfflineMiddleware = offline<RootState>({ http: api, user: state => state.auth.id })
const data: QueriesMiddleware = queries<RootState>({ endpoints: [like], user: it => it.auth.id })
const auth = (state = { id: 1, token: 'secret' }) => state
const reducer = combineReducers({ auth, offline: outbox.reducer, queries: data.reducer })
type RootState = ReturnType<typeof reducer>
// @ts-expect-error The state has no such field.
queries<RootState>({ user: state => state.auth.name })
const store = configureStore({ reducer, middleware: all => all().concat(data, outbox, api) })

const watcher = store.dispatch(watch(posts(1), { poll: 1000 }))
expectTypeOf(watcher.unwrap()).toEqualTypeOf<Promise<Post[]>>()
expectTypeOf(watcher.refetch().unwrap()).toEqualTypeOf<Promise<Post[]>>()
store.dispatch(edit(cache => cache.remove(Post, 1)))
store.dispatch(invalidate([posts, posts(1), me, 'tag']))
store.dispatch(send('save', '/save', { invalidates: posts }))
// @ts-expect-error It takes a call.
watch(posts)
// @ts-expect-error A number is no target.
invalidate(7)

const result = data.read(store.getState(), posts(1))
expectTypeOf(result.data).toEqualTypeOf<Post[] | undefined>()
if (result.status === 'success') expectTypeOf(result.data).toEqualTypeOf<Post[]>()
if (result.status === 'error') expectTypeOf(result.error.status).toEqualTypeOf<number | undefined>()
if (result.status === 'loading') expectTypeOf(result.data).toEqualTypeOf<undefined>()

export function Hooks(page: number | undefined): void {
  const { status, data } = useQuery(page ? posts(page) : null)
  if (status === 'success') expectTypeOf(data).toEqualTypeOf<Post[]>()
  const count = useQuery(posts(1), { select: list => list.length })
  expectTypeOf(count.data).toEqualTypeOf<number | undefined>()
  expectTypeOf(useSuspenseQuery(me()).data).toEqualTypeOf<User>()
  const length = useSuspenseQuery(posts(1), { select: list => list.length })
  expectTypeOf(length.data).toEqualTypeOf<number>()
  const [maybe] = useQueries([page ? me() : null], { poll: 1000 })
  expectTypeOf(maybe.data).toEqualTypeOf<User | undefined>()
  const [list, user] = useQueries([posts(1), me()])
  expectTypeOf([list.data, user.data] as const).toEqualTypeOf<
    readonly [Post[] | undefined, User | undefined]
  >()
  expectTypeOf(useQueries([1, 2].map(posts))[0]?.data).toEqualTypeOf<Post[] | undefined>()
  expectTypeOf(usePages(posts(1)).pages).toEqualTypeOf<readonly Post[][]>()

  const [sendLike, liked] = useMutation(like)
  expectTypeOf(sendLike(1).unwrap()).toEqualTypeOf<Promise<Post>>()
  if (liked.status === 'success') expectTypeOf(liked.data).toEqualTypeOf<Post>()
  // @ts-expect-error The argument is a number.
  void sendLike('1')
  void useMutation(me)[0]()
}
