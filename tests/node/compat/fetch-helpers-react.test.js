import { JSDOM } from 'jsdom'
import { createElement, StrictMode } from 'react'
import * as ours from 'redux-oxide/compat/fetch-helpers'
import { expect, it, onTestFinished, vi } from 'vitest'
import { require } from '../../support/require.js'
import { gate, json, reply, serve } from '../../support/server.js'
import { until } from '../../support/store.js'

const { connect, fetchOnUpdate } = ours

// For the whole file, since React's scheduler outlives each test.
const { window } = new JSDOM()
Object.assign(globalThis, { window, document: window.document })
globalThis.navigator ??= window.navigator

/** Renders a wrapped component with real React, and records the props that reach it. */
function mount(wrap, props, outer = 'div') {
  const { flushSync } = require('react-dom')
  const root = require('react-dom/client').createRoot(window.document.createElement('div'))
  const renders = []
  const Wrapped = wrap(given => void renders.push(given))
  const render = props =>
    flushSync(() => root.render(createElement(outer, null, createElement(Wrapped, props))))
  render(props)
  const view = { renders, render, unmount: () => root.unmount(), props: () => renders.at(-1) }
  return {
    ...view,
    settled: name => until(() => view.props()[name]?.isFetching === false && view.props()[name]),
  }
}

const echo = (seen, response) =>
  seen.url === '/204'
    ? reply(response, 204)
    : json(response, seen.url === '/no' ? 400 : 200, { message: seen.url })

it('gives the statuses that the original gives, through success, change and failure', async () => {
  const server = await serve(echo)
  const run = async library => {
    const describe = ({ user }) => ({
      user: {
        url: `${server.url}/${user.name}`,
        keys: ['user.name'],
        bearerToken: 't',
        onData: async data => data.message,
      },
      skipped: null,
    })
    const view = mount(library.connect(describe), { user: { name: 'a' } })
    const seen = [view.renders[0].user]
    for (const name of ['a', 'b', 'no', '204']) {
      view.render({ user: { name } })
      await until(() => server.urls().at(-1) === `/${name}`)
      const status = await view.settled('user')
      seen.push({ ...status, error: status.error?.message })
    }
    view.unmount()
    return [
      seen,
      server.requests
        .splice(0)
        .map(({ url, headers }) => [
          url,
          headers.authorization,
          headers.accept,
          headers['content-type'],
        ]),
    ]
  }
  const result = await run(ours)
  expect(result).toEqual(await run(require('fetch-helpers')))
  expect(result[0][3]).toEqual({ data: '/b', isFetching: false, isFetched: true, error: '/no' })
})

it('fetches several entries, in strict mode too, and lets onComplete replace their data', async () => {
  const server = await serve(echo)
  const headers = Object.freeze({ Accept: 'text/plain' })
  const onComplete = data => ({ fruits: Object.keys(data) })
  const view = mount(
    connect(() => ({
      users: `${server.url}/users`,
      fruits: { url: server.url, headers, onData: () => null, onComplete },
    })),
    {},
    StrictMode,
  )
  expect((await view.settled('users')).data).toEqual({ message: '/users' })
  expect(await until(() => view.props().fruits.data)).toEqual(['users', 'fruits'])
  expect(server.requests.find(seen => seen.url === '/').headers.accept).toBe('text/plain')
  view.unmount()
})

it('gives lazy functions the current props, and resets their result', async () => {
  const server = await serve(seen => seen.body)
  const describe = ({ name }) => ({
    save: day => ({
      result: { url: server.url, method: 'POST', body: `${name} ${day}`, reset: 30 },
    }),
  })
  const view = mount(connect(describe), { name: 'old' })
  const { save } = view.props()
  view.render({ name: 'new' })
  expect(view.props().save).toBe(save)
  await save('today')
  await until(
    () =>
      view.renders.some(props => props.result?.data === 'new today') &&
      !view.props().result.isFetched,
  )
  expect(view.props().result).toEqual({
    data: null,
    isFetching: false,
    isFetched: false,
    error: null,
  })
  view.unmount()
})

it('drops a slow old response, aborting a read but not a write', async () => {
  const late = gate()
  const server = await serve(seen => (seen.url === '/slow' ? late : seen.url))
  for (const method of ['GET', 'POST']) {
    const view = mount(
      connect(({ path }) => ({ item: { url: server.url + path, method, keys: ['path'] } })),
      { path: '/slow' },
    )
    onTestFinished(() => late.open('late'))
    await until(() => server.urls().at(-1) === '/slow')
    view.render({ path: '/fast' })
    expect((await view.settled('item')).data).toBe('/fast')
    view.unmount()
  }
  await until(() => server.requests[0].wasAborted)
  expect(server.requests[2].wasAborted).toBe(false)
})

it('leaves no reset timer after unmounting', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  vi.stubGlobal('fetch', () => ({ status: 204 }))
  const view = mount(
    connect(() => ({ save: () => ({ result: { url: '/', reset: 1000 } }) })),
    {},
  )
  await view.props().save()
  expect(vi.getTimerCount()).toBe(1)
  view.unmount()
  expect(vi.getTimerCount()).toBe(0)
})

it('fetchOnUpdate runs on mount and on a listed change, and disableFetch stops both helpers', () => {
  const fetch = vi.fn()
  const view = mount(
    fetchOnUpdate(props => fetch(props.user.name), 'user.name'),
    { user: { name: 'a' } },
  )
  for (const props of [
    { user: { name: 'a' }, other: 1 },
    { user: { name: 'b' } },
    { user: { name: 'c' }, disableFetch: true },
  ])
    view.render(props)
  const disabled = mount(connect(fetch), { disableFetch: true })
  expect(fetch.mock.calls).toEqual([['a'], ['b']])
  for (const each of [view, disabled]) each.unmount()
})
