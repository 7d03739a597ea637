/* global send, app, apps */
// The saved state includes each outcome once. The reducers count, so a repeat shows as a loss does.

import { describe, expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { isLong, scaled } from '../support/faults.js'
import { storedEntries } from '../support/samples.js'
import { json } from '../support/server.js'
import { openApp } from '../support/tabs.js'

// These stage their crashes, so they need no disk. `outbox-faults` kills a real browser.
const newProfile = useChromium([], { isPrivate: true })
const PATIENT = { timeout: 20_000, interval: 20 }

/** Runs in a page: a store whose saved keys `a` and `b` count outcomes. It can run more than once. */
async function countingApp({ storage, isLazy, hasOutbox = true, hasOwnModule }) {
  const { redux, makeStore } = window
  const oxide = window.oxide
  const other = hasOwnModule ? await window.load('/copy/esm/index.js') : oxide
  const onError = error => void (window.lost ?? reportError(error))
  const api = oxide.http({ baseUrl: '/api' })
  const outbox = oxide.offline({ http: api, retry: { delay: 20, maxDelay: 50 }, onError })
  const saved = other.session({ keys: ['a', 'b'], storage, throttle: 30_000, onError })
  const isEnd = action => /fulfilled|rejected/.test(action.meta?.requestStatus)
  function count(state = { asked: 0, ended: 0 }, action) {
    if (action.type === 'save/pending') return { ...state, asked: state.asked + 1 }
    return isEnd(action) ? { ...state, ended: state.ended + 1 } : state
  }
  const ends = []
  const watch = () => next => action => {
    if (isEnd(action)) ends.push(action.meta.arg)
    if (isEnd(action)) window.onOutcome?.()
    return next(action)
  }
  const root = more =>
    saved.wrap(redux.combineReducers({ a: count, offline: outbox.reducer, ...more }))
  const chain = hasOutbox ? [watch, outbox, api, saved] : [saved]
  const store = makeStore(chain, root(!isLazy && { b: count }))
  window.send = id =>
    void store.dispatch(oxide.post('save', '/', { json: id, arg: id, durable: true }))
  window.app = {
    saved,
    ends,
    queued: () => store.getState().offline.queued.length,
    counts: () => ['a', 'b'].map(key => store.getState()[key]?.ended ?? null),
    inject() {
      store.replaceReducer(root({ b: count }))
      store.dispatch({ type: 'navigated' })
    },
  }
  ;(window.apps ??= []).push(window.app)
  await saved.ready
}

/** Runs in a page: from the first outcome on, the writes that match never reach storage. */
function loseWrites(pattern) {
  const isLost = (key, value) => window.lost?.test(`${key} ${value}`)
  const { setItem } = Storage.prototype
  const { put } = IDBObjectStore.prototype
  Storage.prototype.setItem = function (key, value) {
    if (!isLost(key, value)) setItem.call(this, key, value)
  }
  IDBObjectStore.prototype.put = function (value, key) {
    if (isLost(key, value)) throw new Error('The disk is gone')
    return put.call(this, value, key)
  }
  window.onOutcome = () => (window.lost = new RegExp(pattern))
}

/** What is lost, the pattern of those writes, and the outcomes that are then dispatched again. */
const LOSSES = [
  ['the save of one key', ':0:b\\b|"key":"b"', []],
  ['the note that it was dispatched', 'oxide:outbox', ['one']],
  ['the whole save', 'oxide:session', []],
  ['the save and the note', 'oxide:', ['one']],
]

describe.each(['local', 'indexedDB'])('with a session in %s', storage => {
  // For what depends little on the storage. `npm run faults` runs it with both.
  const onlyIn = own => it.runIf(isLong || storage === own)

  /** Gives a tab with requests in its queue and their optimistic updates saved. */
  async function queue(ids, options) {
    const network = { isUp: false }
    const server = await servePage(async (seen, response) => {
      if (seen.url.startsWith('/copy/')) {
        const source = await fetch(server.url + seen.url.replace('/copy/', '/pkg/'))
        response.setHeader('content-type', 'text/javascript')
        return response.end(await source.text())
      }
      if (!network.isUp) return void response.destroy()
      json(response, seen.body === '"refused"' ? 422 : 200, {})
    })
    const profile = await newProfile()
    const open = more => openApp(profile, server.url, countingApp, { storage, ...more })
    const tab = await open(options)
    await tab.evaluate(ids => ids.forEach(send), ids)
    await tab.until(count => app.queued() === count, ids.length)
    await tab.evaluate(() => app.saved.flush())
    async function savedCounts() {
      const reader = await open({ hasOutbox: false })
      return reader.evaluate(() => app.counts()).finally(() => reader.close())
    }
    return { network, tab, open, savedCounts }
  }

  const countsIn = tab => () => tab.evaluate(() => app.counts())
  const outcomesIn = async tab =>
    Object.values(await tab.evaluate(storedEntries)).filter(row => row.state === 'ended')

  it.each(LOSSES.slice(0, scaled(2, 4)))(
    'an outcome counts once though a crash takes %s',
    async (_, pattern, repeated) => {
      const { network, tab, open, savedCounts } = await queue(['one'])
      await tab.evaluate(loseWrites, pattern)
      network.isUp = true
      await tab.until(() => app.ends.length === 1)
      await tab.evaluate(() => app.saved.flush())
      const stage = repeated.length > 0 ? 'due' : 'dispatched'
      await expect.poll(() => outcomesIn(tab), PATIENT).toMatchObject([{ stage }])
      await tab.close()

      const next = await open()
      await next.evaluate(() => send('two'))
      await next.until(count => app.ends.length === count, repeated.length + 1)
      await expect.poll(countsIn(next), PATIENT).toEqual([2, 2])
      await expect.poll(savedCounts, PATIENT).toEqual([2, 2])
      expect((await next.evaluate(() => app.ends)).toSorted()).toEqual([...repeated, 'two'])
    },
  )

  onlyIn('local').each(scaled([2], [0, 2]))(
    'a reducer injected after %i reloads gets what it lacks',
    async reloads => {
      const { network, tab, savedCounts } = await queue(['one', 'refused'])
      await tab.restart({ storage, isLazy: true })
      network.isUp = true
      await expect.poll(savedCounts, PATIENT).toEqual([2, 0])
      for (let count = 0; count < reloads; count++) await tab.restart({ storage, isLazy: true })
      await tab.evaluate(() => send('three'))
      await expect.poll(countsIn(tab), PATIENT).toEqual([3, null])
      await tab.evaluate(() => app.inject())
      await expect.poll(countsIn(tab), PATIENT).toEqual([3, 3])
      await tab.evaluate(() => app.saved.flush())
      await tab.restart({ storage })
      await tab.evaluate(() => send('four'))
      await expect.poll(savedCounts, PATIENT).toEqual([4, 4])
      expect(await countsIn(tab)()).toEqual([4, 4])
    },
  )

  onlyIn('indexedDB')(
    'each store of a page gets an inherited outcome, and it is saved once',
    async () => {
      const { network, tab, savedCounts } = await queue(['one', 'refused'])
      await tab.restart()
      await tab.evaluate(countingApp, { storage })
      network.isUp = true
      await tab.until(() => apps.every(app => app.ends.length === 2))
      await tab.evaluate(() => Promise.all(apps.map(app => app.saved.flush())))
      expect(await tab.evaluate(() => apps.flatMap(app => app.counts()))).toEqual([2, 2, 2, 2])
      await expect.poll(savedCounts, PATIENT).toEqual([2, 2])
    },
  )

  onlyIn('local')('a kept outcome brings nothing back after clear()', async () => {
    const { network, tab, savedCounts } = await queue(['one'])
    await tab.restart({ storage, isLazy: true })
    network.isUp = true
    await expect.poll(savedCounts, PATIENT).toEqual([1, 0])
    await tab.evaluate(() => app.saved.clear())
    await expect.poll(() => outcomesIn(tab), PATIENT).toEqual([])
    await tab.restart({ storage })
    await tab.evaluate(() => send('two'))
    await expect.poll(savedCounts, PATIENT).toEqual([1, 1])
  })

  onlyIn('indexedDB')('the session may come from another copy of the module', async () => {
    const { network, tab, savedCounts } = await queue(['one'], { hasOwnModule: true })
    await tab.restart({ storage, hasOwnModule: true, isLazy: true })
    network.isUp = true
    await expect.poll(savedCounts, PATIENT).toEqual([1, 0])
    await tab.evaluate(() => app.inject())
    expect(await countsIn(tab)()).toEqual([1, 1])
  })

  it('the outbox lets an outcome go once it is safe', async () => {
    const { network, tab, savedCounts } = await queue(['one'])
    await tab.clock.install()
    network.isUp = true
    await expect.poll(savedCounts, PATIENT).toEqual([1, 1])
    if (storage === 'local') {
      await tab.clock.fastForward(30_000)
      expect(await outcomesIn(tab)).toHaveLength(1)
      await tab.clock.fastForward(31_000)
    }
    await expect.poll(() => outcomesIn(tab), PATIENT).toEqual([])
  })
})
