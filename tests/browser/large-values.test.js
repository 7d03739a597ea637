/* global oxide, makeStore, store, saved, send, state, steps */
// Chromium keeps a large value of IndexedDB in a file of its own, and reads that later.

import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { json } from '../support/server.js'
import { openApp, outboxApp } from '../support/tabs.js'

const newProfile = useChromium()

/** Text that doesn't compress, since Chromium goes by the compressed size. */
function noise(length) {
  let seed = 1
  const next = () => (seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0).toString(36)
  return Array.from({ length: length / 6 }, next).join('')
}

it('a session loads them after each reload', async () => {
  const app = () => {
    window.saved = oxide.session({ storage: 'indexedDB' })
    const reducer = (state = { note: '' }, { note }) => (note ? { note } : state)
    window.store = makeStore(saved, saved.wrap(reducer))
    return saved.ready
  }
  const tab = await openApp(await newProfile(), (await servePage()).url, app)
  for (const note of [noise(300_000), noise(3_000_000)]) {
    const save = note => (store.dispatch({ type: 'set', note }), saved.flush())
    expect(await tab.evaluate(save, note)).toBe(true)
    for (let reloads = 0; reloads < 2; reloads++) {
      await tab.restart()
      expect(await tab.evaluate(() => store.getState().note.length)).toBe(note.length)
    }
  }
})

it('the outbox sends them after a reload', async () => {
  let isUp = false
  const server = await servePage((_, response) => (isUp ? {} : json(response, 503, {})))
  const [options, text] = [{ retry: { limit: 1000, delay: 200, maxDelay: 200 } }, noise(1_000_000)]
  const tab = await openApp(await newProfile(), server.url, outboxApp, options)
  await tab.evaluate(json => send('large', { json }), text)
  await tab.until(() => state().queued.length === 1)
  await tab.restart()
  isUp = true
  await tab.until(() => steps().length)
  expect(await tab.evaluate(() => steps())).toEqual(['large fulfilled'])
  expect(server.requests.at(-1).body.length).toBe(text.length + 2)
})

it('a recording plays them after a reload', async () => {
  const app = () => {
    window.saved = oxide.replay({ storage: 'indexedDB' })
    const reducer = (state = '', { payload }) => payload ?? state
    window.store = makeStore(saved, saved.wrap(reducer))
  }
  const tab = await openApp(await newProfile(), (await servePage()).url, app)
  const text = noise(1_000_000)
  await tab.evaluate(payload => {
    saved.record('large')
    store.dispatch({ type: 'set', payload })
    return saved.stop()
  }, text)
  await tab.restart()
  const play = () => saved.play('large', { speed: Infinity }).then(() => store.getState().length)
  expect(await tab.evaluate(play)).toBe(text.length)
})
