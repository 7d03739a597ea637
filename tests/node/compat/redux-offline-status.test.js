import { combineReducers } from 'redux'
import { offlineStatus } from 'redux-oxide/compat/redux-offline-status'
import { describe, expect, it, vi } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { stubPage } from '../../support/page.js'
import { require } from '../../support/require.js'
import { serve } from '../../support/server.js'
import { plainStore, until } from '../../support/store.js'

describe.each(bothOf('redux-offline-status'))('%s', (_, exports, makeStore) => {
  it('checks at each interval from OFFLINE until a check passes', async () => {
    vi.useFakeTimers({ now: 0 })
    const times = []
    const connectionFn = async () => times.push(Date.now()) === 2
    const reducer = combineReducers({ offline: exports.offline })
    const store = makeStore(exports.offlineStatus({ connectionFn }), reducer)
    for (const type of [exports.OFFLINE, exports.OFFLINE]) store.dispatch({ type })
    expect(exports.isOffline(store.getState())).toBe(true)
    await vi.advanceTimersByTimeAsync(200_000)
    expect([times, store.types().at(-1)]).toEqual([[30_000, 60_000], 'ONLINE'])
    expect(store.getState()).toEqual({ offline: false })
  })
})

it('polls each server by itself, past a failed check and without overlap', async () => {
  vi.useFakeTimers()
  const slow = vi.fn(() => new Promise(resolve => setTimeout(resolve, 350, true)))
  const flaky = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue(true)
  const server = (name, connectionFn) =>
    offlineStatus({
      connectionFn,
      intervalLength: 100,
      ONLINE_ACTION_NAME: `${name} up`,
      OFFLINE_ACTION_NAME: `${name} down`,
    })
  const store = plainStore([server('a', slow), server('b', flaky)])
  for (const type of ['a down', 'b down']) store.dispatch({ type })
  await vi.advanceTimersByTimeAsync(1000)
  expect([store.types().slice(2), slow.mock.calls.length]).toEqual([['b up', 'a up'], 1])
})

it("asks the page's own server by default", async () => {
  const server = await serve()
  stubPage(server.url)
  const { fetch } = globalThis
  vi.stubGlobal('fetch', (url, init) => fetch(new URL(url, server.url), init))
  const store = plainStore(offlineStatus({ intervalLength: 1 }))
  store.dispatch({ type: 'OFFLINE' })
  await until(() => store.types().includes('ONLINE'))
  expect(server.requests).toMatchObject([{ method: 'HEAD', url: '/' }])
})

it.each(['', 'lib/'])('has the subpaths %sactions and getters', folder => {
  const load = name => require(`redux-oxide/compat/redux-offline-status/${folder}${name}`)
  expect(load('actions').setOffline()).toEqual({ type: 'OFFLINE' })
  expect(load('getters').isOffline({ offline: true })).toBe(true)
})
