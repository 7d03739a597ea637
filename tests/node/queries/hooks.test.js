// @vitest-environment jsdom

import { act, createElement, StrictMode, Suspense } from 'react'
import { createRoot } from 'react-dom/client'
import { Provider } from 'react-redux'
import { edit } from 'redux-oxide'
import { useMutation, useQueries, useSuspenseQuery } from 'redux-oxide/react'
import { expect, onTestFinished, test, vi } from 'vitest'
import { blog, post, Post, postOf, writesWith } from '../../support/queries.js'

const { like } = writesWith()

/** `seen` has what the hook gave in each render. */
async function mount(useHook, props, preloadedState) {
  vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true)
  const app = blog({ user: state => state.user }, { preloadedState })
  const [root, seen] = [createRoot(document.createElement('main')), []]
  const App = given => void seen.push(useHook(given))
  function render(given) {
    const page = createElement(Suspense, null, createElement(App, given))
    const tree = createElement(StrictMode, null, createElement(Provider, app, page))
    return act(async () => root.render(tree))
  }
  onTestFinished(() => act(async () => root.unmount()))
  await render(props)
  return {
    open: app.open,
    seen,
    render,
    last: () => seen.at(-1),
    answer: (...given) => act(() => app.answer(...given)),
    dispatch: action => act(async () => void app.dispatch(action)),
  }
}

const login = payload => ({ type: 'login', payload })

test.each([
  ['an answer', postOf(1), 200],
  ['an error', { message: 'Ada may not' }, 403],
])('useMutation shows the next user neither %s that is late, nor an old one', async (_, ...end) => {
  const { last, answer, dispatch, seen } = await mount(() => useMutation(like))
  const send = () => act(async () => void last()[0](1))
  await send()
  await answer('POST', ...end)
  await dispatch(login('bob'))
  expect(last()[1]).toMatchObject({ status: 'idle', data: undefined, error: undefined })
  await send()
  expect(last()[1].status).toBe('loading')
  await dispatch(login('eve'))
  seen.length = 0
  await answer('POST', ...end)
  expect(seen.filter(([, result]) => result.status !== 'idle')).toEqual([])
})

test('useMutation keeps the result of a login, until the logout', async () => {
  const { last, answer, dispatch } = await mount(() => useMutation(like), {}, { user: null })
  await act(async () => void last()[0](1))
  await answer('POST', postOf(1))
  await dispatch(login('ada'))
  expect(last()[1].status).toBe('success')
  await dispatch(login(null))
  await dispatch(login('bob'))
  expect(last()[1].status).toBe('idle')
})

test('useQueries skips null, and follows its options', async () => {
  const useBoth = ({ id, options }) => useQueries([id ? post(id) : null, post(2)], options)
  const { last, answer, open, render } = await mount(useBoth, {})
  await answer('GET', postOf(2))
  expect([last().map(it => it.status), open()]).toEqual([['idle', 'success'], []])
  await render({ id: 1 })
  await answer('GET /posts/1', postOf(1))
  expect([last().map(it => it.data.id), open()]).toEqual([[1, 2], []])
  await render({ id: 1, options: { staleAfter: 0 } })
  expect(open()).toEqual(['GET /posts/1', 'GET /posts/2'])
})

test('useSuspenseQuery renders only when what it selects changes', async () => {
  const useTitle = () => useSuspenseQuery(post(1), { select: it => it.title }).data
  const { seen, answer, dispatch } = await mount(useTitle)
  await answer('GET', postOf(1))
  expect(new Set(seen.splice(0))).toEqual(new Set(['Post 1']))
  await dispatch(edit(cache => cache.set(Post, { id: 1, likes: 3 })))
  expect(seen).toEqual([])
  await dispatch(edit(cache => cache.set(Post, { id: 1, title: 'New' })))
  expect(seen.at(-1)).toBe('New')
})
