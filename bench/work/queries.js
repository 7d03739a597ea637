// The query cache, with 1,000 watched queries and an instant `fetch`.

import { configureStore } from '@reduxjs/toolkit'
import { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query'
import { QueryClient, QueryObserver } from '@tanstack/query-core'
import { edit, endpoint, entity, http, queries, watch } from 'redux-oxide'
import { mapValues, timeEach } from './timing.js'

const WATCHED = 1000
const ROUNDS = 8

const postOf = id => ({ id, title: `Post ${id}`, likes: 0 })
const liked = post => ({ ...post, likes: post.likes + 1 })

function answerWith(dataOf) {
  const init = { headers: { 'content-type': 'application/json' } }
  globalThis.fetch = async request => {
    const url = request.url ?? request
    return new Response(JSON.stringify(dataOf(Number(url.slice(url.lastIndexOf('/') + 1)))), init)
  }
}

function oxide(origin, shapeOf = Post => Post) {
  const Post = entity('post')
  const post = endpoint('post', id => ({ url: `${origin}/posts/${id}` }), { shape: shapeOf(Post) })
  const data = queries()
  const store = configureStore({
    reducer: { queries: data.reducer },
    middleware: defaults => defaults().concat(data, http()),
  })
  return {
    watch: id => store.dispatch(watch(post(id))),
    load: id => store.dispatch(watch(post(id))),
    like: id => store.dispatch(edit(cache => cache.update(Post, id, liked))),
    read: id => data.read(store.getState(), post(id)).data,
    dispose: data.dispose,
  }
}

/** Each gives `load(id)`, which watches a post until it has loaded, `like(id)` and `read(id)`. */
const CACHES = {
  'redux-oxide': oxide,
  'TanStack Query'(origin) {
    const client = new QueryClient()
    const queryFn = async ({ queryKey }) => (await fetch(`${origin}/posts/${queryKey[1]}`)).json()
    return {
      load: id =>
        new Promise(resolve => {
          const observer = new QueryObserver(client, { queryKey: ['post', id], queryFn })
          observer.subscribe(result => result.isSuccess && resolve())
        }),
      like: id => client.setQueryData(['post', id], liked),
      read: id => client.getQueryData(['post', id]),
    }
  },
  'RTK Query'(origin) {
    const endpoints = build => ({ post: build.query({ query: id => `${origin}/posts/${id}` }) })
    const api = createApi({ baseQuery: fetchBaseQuery(), endpoints })
    const store = configureStore({
      reducer: { api: api.reducer },
      middleware: defaults => defaults().concat(api.middleware),
    })
    return {
      load: id => store.dispatch(api.endpoints.post.initiate(id)),
      like: id => store.dispatch(api.util.updateQueryData('post', id, post => void post.likes++)),
      read: id => api.endpoints.post.select(id)(store.getState()).data,
    }
  },
}

async function filled(cache, count = WATCHED) {
  for (let id = 0; id < count; id++) await cache.load(id)
  return cache
}

/** Each round fills a new cache, so that every contender ends with the same number of queries. */
async function loading(make, origin) {
  answerWith(postOf)
  let best = Infinity
  for (let round = 0; round < ROUNDS; round++) {
    const cache = make(origin)
    const start = performance.now()
    await filled(cache)
    best = Math.min(best, ((performance.now() - start) * 1e6) / WATCHED)
    if (cache.read(WATCHED - 1).id !== WATCHED - 1) throw new Error('The query did not load')
  }
  return best
}

function editing(cache, idOf = query => query, pick = data => data) {
  let [turn, done] = [0, 0]
  const likeOne = () => {
    const query = turn % WATCHED
    cache.like(idOf(query))
    done += pick(cache.read(query)).likes === Math.floor(turn++ / WATCHED) + 1
  }
  return timeEach(likeOne, () => done)
}

/** The edited posts are in lists of one; further lists hold the rest. */
async function editingAmong(entities, origin) {
  const first = query => (query < WATCHED ? query : (query - WATCHED + 1) * WATCHED)
  const listOf = query =>
    Array.from({ length: query < WATCHED ? 1 : WATCHED }, (_, at) => postOf(first(query) + at))
  answerWith(listOf)
  const cache = await filled(
    oxide(origin, Post => [Post]),
    WATCHED + entities / WATCHED - 1,
  )
  return editing(cache, first, list => list[0])
}

export const QUERIES = {
  'Queries: watching and loading one': mapValues(CACHES, make => origin => loading(make, origin)),
  'Queries: editing one entity and reading it': mapValues(CACHES, make => async origin => {
    answerWith(postOf)
    return editing(await filled(make(origin)))
  }),
  'Queries: one edit, by the size of the cache': {
    '1,000 entities': origin => editingAmong(1000, origin),
    '100,000 entities': origin => editingAmong(100_000, origin),
  },
}
