/* global oxide, makeStore, load, store, saved, errors */
// A tab of the last release stays open beside one of this. `npm run faults` builds that release.

import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { reply } from '../support/server.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()
const folder = process.env.RELEASED_PACKAGE
const PATIENT = { timeout: 20_000 }
const INITIAL = { cart: [], user: { name: '', theme: '' } }

async function app({ isReleased, initial, storage }) {
  const { session } = isReleased ? await load('/released/esm/index.js') : oxide
  const errors = []
  const saved = session({ storage, throttle: 30_000, onError: error => errors.push(error.name) })
  const store = makeStore(
    saved,
    saved.wrap((state = initial, { changes }) => ({ ...state, ...changes })),
  )
  const save = changes => (store.dispatch({ type: 'set', changes }), saved.flush())
  Object.assign(window, { store, saved, save, errors })
  return saved.ready
}

const save = (tab, changes) => tab.evaluate(changes => window.save(changes), changes)

describe.skipIf(!folder).each(['local', 'cookie', 'indexedDB'])('in %s', storage => {
  const text = 'x'.repeat({ local: 2e6, cookie: 2000, indexedDB: 5e6 }[storage])
  const stored = { cart: [text], user: { name: 'Ada', theme: '' } }

  async function bothOpen() {
    const server = await servePage(async ({ url }, response) => {
      const source = await readFile(join(folder, url.replace('/released/', '')))
      reply(response, 200, source, { 'content-type': 'text/javascript' })
    })
    const profile = await newProfile()
    const open = isReleased =>
      openApp(profile, server.url, app, { isReleased, storage, initial: INITIAL })
    const released = await open(true)
    await save(released, stored)
    const fresh = async () => (await open(false)).evaluate(() => store.getState())
    await expect.poll(fresh, PATIENT).toEqual(stored)
    return { released, current: await open(false), fresh }
  }

  it('what it stored opens whole, and it corrupts nothing afterwards', async () => {
    const { released, current, fresh } = await bothOpen()
    const changed = { cart: [text, 'new'], user: { name: 'Bo', theme: '' } }
    expect(await save(current, changed)).toBe(true)
    await expect.poll(fresh, PATIENT).toEqual(changed)
    await released.evaluate(() => {
      store.dispatch({ type: 'set', changes: { user: { name: 'Ada', theme: 'dark' } } })
      dispatchEvent(new Event('pagehide'))
    })
    // For a moment after hiding, it writes without reading.
    await expect.poll(() => save(released, { cart: [Math.random()] }), PATIENT).toBe(false)
    expect(await released.evaluate(() => errors)).toContain('StorageError')
    expect(await fresh()).toEqual(changed)
  })

  it('its clear() counts', async () => {
    const { released, current, fresh } = await bothOpen()
    await save(current, { user: { name: 'Ada', theme: 'dark' } })
    await released.evaluate(() => saved.clear())
    await expect.poll(fresh, PATIENT).toEqual(INITIAL)
    await save(current, { user: { name: 'Ada', theme: 'blue' } })
    await expect.poll(fresh, PATIENT).toEqual({ cart: [], user: { name: '', theme: 'blue' } })
  })
})
