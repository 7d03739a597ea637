/* global oxide, makeStore, store, steps, state */
// The samples are what a release stored. Never change one: add a sample for a new format.

import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { fill, sample } from '../support/samples.js'
import { json } from '../support/server.js'
import { openApp, ORIGINS, outboxApp, PLAIN_HTTP } from '../support/tabs.js'

const newProfile = useChromium(PLAIN_HTTP)

async function openSample(originOf = url => url, handle) {
  const server = await servePage(handle)
  const stored = JSON.parse(sample('format-1.json'))
  return { server, tab: await openApp(await newProfile(), originOf(server.url), fill, stored) }
}

it('opens sessions', async () => {
  const { tab } = await openSample()
  const stateOf = options => {
    const saved = oxide.session(options)
    return makeStore(
      saved,
      saved.wrap((state = {}) => state),
    ).getState()
  }
  expect(await tab.evaluate(stateOf, { ns: 'shop', version: 2 })).toEqual({
    cart: [{ id: 7 }],
    user: { name: 'Zoë' },
    hosts: { 'a.b': true },
  })
  expect(await tab.evaluate(stateOf, { ns: 'crumbs', storage: 'cookie' })).toEqual({
    theme: 'dark',
  })
})

it('opens a session in IndexedDB, with its spare copy', async () => {
  const { tab } = await openSample()
  const load = async () => {
    const saved = oxide.session({ ns: 'notes', storage: 'indexedDB' })
    const store = makeStore(
      saved,
      saved.wrap((state = {}) => state),
    )
    return saved.ready.then(store.getState)
  }
  expect(await tab.evaluate(load)).toEqual({ title: 'landed', draft: 'spare' })
})

it('opens the idle clock', async () => {
  const { tab } = await openSample()
  await tab.evaluate(() => {
    window.store = makeStore(oxide.idle({ stages: [{ name: 'away', after: 1e6 }], shared: 'shop' }))
  })
  await tab.until(() => store.actions.length)
  expect(await tab.evaluate(() => store.actions)).toEqual([
    { type: 'oxide/idle', payload: { stage: 'away', lastActive: 1_700_000_000_000 } },
  ])
})

it.each(ORIGINS)('opens the outbox and its lock, %s', async (_, originOf) => {
  const { server, tab } = await openSample(originOf)
  await tab.evaluate(outboxApp)
  await tab.until(() => steps().length === 2)
  expect(await tab.evaluate(() => steps())).toEqual(['a fulfilled', 'c fulfilled'])
  expect(await tab.evaluate(() => state().failed)).toMatchObject([{ arg: 'b', status: 422 }])
  expect(server.requests).toMatchObject([
    { method: 'PUT', url: '/api/c', body: 'text=c%20d', headers: { 'idempotency-key': '3-3-3-3' } },
  ])
})

it('opens the spare copy of a request', async () => {
  const { server, tab } = await openSample()
  await tab.evaluate(outboxApp, { ns: 'late' })
  await tab.until(() => steps().length)
  expect(server.requests).toMatchObject([
    { url: '/api/d', body: '{"text":"late"}', headers: { 'idempotency-key': '4-4-4-4' } },
  ])
})

it('opens the note of a refresh', async () => {
  const { tab } = await openSample(undefined, (_, response, count) =>
    count === 1 ? json(response, 401, {}) : 'data',
  )
  const load = () => {
    // The request is sent in the instant of the sample's refresh, so it needs none of its own.
    Date.now = () => 1_790_000_000_000
    const auth = { shared: 'shop', refresh: () => Promise.reject(new Error('refreshed again')) }
    return makeStore(oxide.http({ auth })).dispatch(oxide.get('load', '/data')).unwrap()
  }
  expect(await tab.evaluate(load)).toBe('data')
})

it('opens recordings, and makes one that outlasts a reload', async () => {
  const { tab } = await openSample()
  const play = async ({ token, file }) => {
    const tape = oxide.replay()
    const list = (state = [], { payload }) => (payload ? [...state, payload] : state)
    const store = makeStore(tape, tape.wrap(list))
    await tape.play(token ?? (await tape.import(new File([file], 'recording.json'))))
    tape.record('again')
    store.dispatch({ type: 'add', payload: 'more' })
    await tape.stop()
    return store.getState()
  }
  const expected = ['start', 'Zoë', 'more']
  expect(await tab.evaluate(play, { token: 'demo' })).toEqual(expected)
  expect(await tab.evaluate(play, { file: sample('recording-1.json') })).toEqual(expected)
  await tab.reload()
  expect(await tab.evaluate(play, { token: 'again' })).toEqual([...expected, 'more'])
})
