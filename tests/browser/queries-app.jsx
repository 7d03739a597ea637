// A blog on the hooks, for queries.test.js. `start(view, options)` renders one of its views.

import { combineReducers, configureStore } from '@reduxjs/toolkit'
import { Component, memo, StrictMode, Suspense, useState } from 'react'
import { createRoot } from 'react-dom/client'
import { Provider } from 'react-redux'
import { endpoint, entity, http, offline, queries, session, tempId } from 'redux-oxide'
import { useMutation, usePages, useQueries, useQuery, useSuspenseQuery } from 'redux-oxide/react'

const Post = entity('post')
const posts = endpoint('posts', { url: '/posts' }, { shape: [Post] })
const post = endpoint('post', id => ({ url: '/posts/:id', params: { id } }), { shape: Post })
const feed = endpoint('feed', id => ({ url: '/posts/:id', params: { id } }), {
  nextPage: ({ id }) => (id < 3 ? id + 1 : undefined),
})
const like = endpoint(
  'like',
  id => ({ method: 'POST', url: '/posts/:id/likes', params: { id }, durable: true }),
  {
    shape: Post,
    optimistic: (cache, id) => cache.update(Post, id, old => ({ ...old, likes: old.likes + 1 })),
  },
)
const add = endpoint('add', id => ({ method: 'POST', url: '/posts', durable: { creates: id } }), {
  shape: Post,
  optimistic: (cache, id) => cache.update(posts(), list => [...list, { id, likes: 0 }]),
})

const renders = []
const textOf = ({ id, likes }) => `${typeof id === 'number' ? id : 'new'}:${likes} `

const Row = memo(function Row({ post }) {
  renders.push(post.id)
  return textOf(post)
})

function Liker() {
  const [[sendLike, liked], [sendAdd]] = [useMutation(like), useMutation(add)]
  Object.assign(window, { sendLike, liked, sendAdd })
}

function Count() {
  renders.push('count')
  useQuery(posts(), { select: list => ({ ids: list.map(({ id }) => ({ id })) }) })
}

function List() {
  const { data, status, isFetching } = useQuery(posts())
  window.isFetching = isFetching
  return data?.map(post => <Row key={post.id} post={post} />) ?? status
}

function Suspended({ arg = 1 }) {
  return textOf(useSuspenseQuery(post(arg), { staleAfter: 0 }).data)
}

class Boundary extends Component {
  state = {}
  static getDerivedStateFromError = error => ({ error })
  render() {
    window.retry = () => this.setState({ error: undefined })
    return this.state.error ? `failed ${this.state.error.status}` : this.props.children
  }
}

const VIEWS = {
  list: () => [<List key="list" />, <Count key="count" />, <Liker key="liker" />],
  suspense: ({ arg }) => (
    <Boundary>
      <Suspense fallback="waiting">
        <Suspended arg={arg} />
      </Suspense>
    </Boundary>
  ),
  One({ arg = null }) {
    const { status, data, isFetching } = useQuery(arg && post(arg), { keepPrevious: true })
    return `${status} ${data?.id} ${isFetching}`
  },
  Several({ arg = [1] }) {
    return useQueries(arg.map(post)).map(({ data, status }) => (data ? textOf(data) : status))
  },
  Pages() {
    const { pages, hasMore, loadMore } = usePages(feed(1))
    window.loadMore = loadMore
    return `${pages.map(page => page.id)} ${hasMore}`
  },
}

function App({ View }) {
  const [arg, setArg] = useState()
  window.setArg = setArg
  return arg !== 'gone' && <View arg={arg} />
}

function start({ view, shared, storage = 'local', sync = false, staleAfter }) {
  const data = queries({ endpoints: [like, add], shared, staleAfter })
  const api = http({ baseUrl: '/api', retry: false })
  const outbox = offline({ http: api, retry: { delay: 20, maxDelay: 100 } })
  const saved = session({ keys: ['queries'], storage, sync, throttle: 20 })
  const app = combineReducers({ queries: data.reducer, offline: outbox.reducer })
  const store = configureStore({
    reducer: saved.wrap((state, action) =>
      app(action.type === 'logout' ? undefined : state, action),
    ),
    middleware: defaults => defaults().concat(data, outbox, api, saved),
  })
  /** The list in every state that the store has had. */
  const states = []
  store.subscribe(() => {
    const text = data.read(store.getState(), posts()).data?.map(textOf).join('').trim()
    if (text && text !== states.at(-1)) states.push(text)
  })
  Object.assign(window, { store, saved, states })
  createRoot(document.body.appendChild(document.createElement('main')), {
    onCaughtError() {},
  }).render(
    <StrictMode>
      <Provider store={store}>
        <App View={VIEWS[view]} />
      </Provider>
    </StrictMode>,
  )
}

Object.assign(window, { start, renders, tempId })
