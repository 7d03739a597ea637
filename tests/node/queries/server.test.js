import { createElement } from 'react'
import { renderToString } from 'react-dom/server'
import { prerender } from 'react-dom/static'
import { Provider } from 'react-redux'
import { useQuery, useSuspenseQuery } from 'redux-oxide/react'
import { expect, test } from 'vitest'
import { blog, post, postOf } from '../../support/queries.js'
import { until } from '../../support/store.js'

const inStore = (store, View) =>
  createElement(Provider, { store, serverState: store.getState() }, createElement(View))

test('on a server, a query that was not awaited renders as loading, and makes no request', () => {
  const { store, lines } = blog()
  const html = renderToString(inStore(store, () => useQuery(post(1)).status))
  expect([html, lines()]).toEqual(['loading', []])
})

test('on a server, a suspended component is fetched for once', async () => {
  const { store, lines, answer } = blog()
  const rendering = prerender(inStore(store, () => useSuspenseQuery(post(1)).data.title))
  await until(() => lines().length)
  await answer('GET', postOf(1))
  const html = await new Response((await rendering).prelude).text()
  expect([html, lines()]).toEqual(['Post 1', ['GET /posts/1']])
})
