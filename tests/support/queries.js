import { combineReducers, configureStore } from '@reduxjs/toolkit'
import { effects, endpoint, entity, http, queries, watch } from 'redux-oxide'
import { onTestFinished } from 'vitest'
import { drain } from './async.js'

export const User = entity('user')
export const Post = entity('post', { shape: { author: User } })

export const ada = { id: 1, name: 'Ada' }
export const postOf = (id, more) => ({ id, title: `Post ${id}`, likes: 0, author: ada, ...more })

export const posts = endpoint('posts', page => ({ url: '/posts', query: { page } }), {
  shape: [Post],
  tags: ['lists'],
})
export const post = endpoint('post', id => ({ url: '/posts/:id', params: { id } }), { shape: Post })

/** The writes of the blog, with more in each spec. */
export function writesWith(more) {
  const write = (name, method, urlOf, optimistic) =>
    endpoint(name, arg => ({ method, url: urlOf(arg), json: arg, ...more }), {
      shape: Post,
      optimistic,
    })
  return {
    like: write(
      'like',
      'POST',
      id => `/posts/${id}/likes`,
      (cache, id) => cache.update(Post, id, old => ({ ...old, likes: old.likes + 1 })),
    ),
    rename: write(
      'rename',
      'PATCH',
      ({ id }) => `/posts/${id}`,
      (cache, { id, title }) => cache.update(Post, id, old => ({ ...old, title })),
    ),
    add: write(
      'add',
      'POST',
      () => '/posts',
      (cache, fields) => cache.update(posts(1), list => [...list, postOf(fields.id, fields)]),
    ),
    remove: write(
      'remove',
      'DELETE',
      id => `/posts/${id}`,
      (cache, id) => cache.remove(Post, id),
    ),
  }
}

/** A `fetch` whose requests wait until the test answers them, in whatever order it likes. */
export function heldNetwork() {
  const requests = []
  const fetch = (url, { method, signal }) =>
    new Promise((resolve, reject) => {
      const request = {
        line: `${method} ${url.replace('http://api.test', '')}`,
        signal,
        resolve,
        reject,
      }
      requests.push(request)
    })
  function take(start) {
    const request = requests.find(
      it => it.line.startsWith(start) && !it.isDone && !it.signal.aborted,
    )
    if (!request)
      throw new Error(`No open request for ${start} among ${requests.map(it => it.line)}`)
    return Object.assign(request, { isDone: true })
  }
  async function answer(start, data, status = data === undefined ? 204 : 200) {
    await drain()
    take(start).resolve(
      data === undefined ? new Response(null, { status }) : Response.json(data, { status }),
    )
    await drain()
    await drain()
  }
  async function cut(start) {
    take(start).reject(new TypeError('fetch failed'))
    await drain()
  }
  const open = () => requests.filter(it => !it.isDone && !it.signal.aborted).map(it => it.line)
  return { fetch, requests, answer, cut, open, lines: () => requests.map(it => it.line) }
}

/** A Redux Toolkit store with its checks. `login` sets `user`, and `reset` resets the state. */
export function blog(options, { network = heldNetwork(), more = () => ({}), preloadedState } = {}) {
  const data = options?.reducer ? options : queries(options)
  const api = http({ baseUrl: 'http://api.test', fetch: network.fetch, retry: false })
  const { before = [], after = [], wrap = reducer => reducer, ...rest } = more(api)
  const app = combineReducers({
    queries: data.reducer,
    user: (state = 'ada', action) => (action.type === 'login' ? action.payload : state),
  })
  const actions = []
  const middleware = [...before, api, ...after]
  const fx = effects()
  const store = configureStore({
    preloadedState,
    reducer: wrap((state, action) => {
      actions.push(action)
      return app(action.type === 'reset' ? undefined : state, action)
    }),
    middleware: defaults => defaults().prepend(data, fx).concat(middleware),
  })
  const dispose = () => [data, fx, ...middleware].forEach(each => each.dispose?.())
  onTestFinished(dispose)
  const read = call => data.read(store.getState(), call)
  async function load(call, answer, watchOptions) {
    const watcher = store.dispatch(watch(call, watchOptions))
    await network.answer('GET', answer)
    return { watcher }
  }
  /** Every value that `pick` has had, as a subscriber sees them. */
  function trace(pick) {
    const seen = [pick()]
    store.subscribe(() => pick() !== seen.at(-1) && seen.push(pick()))
    return seen
  }
  return {
    ...network,
    ...rest,
    data,
    store,
    dispatch: store.dispatch,
    actions,
    read,
    load,
    trace,
    dispose,
  }
}
