/* global oxide, makeStore, store, saved, set, errors, writes */
import { describe, expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()

function app(options) {
  const [errors, writes] = [[], []]
  const { setItem } = Storage.prototype
  Storage.prototype.setItem = function (key, value) {
    writes.push(key)
    setItem.call(this, key, value)
  }
  const saved = oxide.session({ onError: error => errors.push(error.name), ...options })
  const reducer = (state = { note: '', user: { a: 0, b: 0 } }, { changes }) =>
    changes ? { ...state, ...changes } : state
  const store = makeStore(saved, saved.wrap(reducer))
  const set = changes => void store.dispatch({ type: 'set', changes })
  Object.assign(window, { store, saved, set, errors, writes })
  return saved.ready
}

async function setUp(options) {
  const [server, profile] = [await servePage(), await newProfile()]
  return { profile, open: () => openApp(profile, server.url, app, options) }
}

const noteIn = tab => tab.evaluate(() => store.getState().note)
const save = (tab, changes) => tab.evaluate(changes => (set(changes), saved.flush()), changes)
const AWKWARD = 'é😀; Path=/x, "%" \ud800'

describe.each(['local', 'session', 'cookie', 'indexedDB'])('in %s', storage => {
  it('saves the last change on a reload, despite a 30 s throttle, and clears it', async () => {
    const tab = await (await setUp({ storage, throttle: 30_000 })).open()
    await tab.evaluate(note => set({ note }), AWKWARD)
    await tab.restart()
    expect(await noteIn(tab)).toBe(AWKWARD)
    await tab.evaluate(() => (set({ note: 'later' }), saved.clear()))
    await tab.restart()
    expect(await tab.evaluate(() => [store.getState().note, errors])).toEqual(['', []])
  })
})

describe.each(['local', 'cookie', 'indexedDB'])('tabs that share %s', storage => {
  it('save the last change when one closes', async () => {
    const { open } = await setUp({ storage, throttle: 30_000 })
    const [closing, other] = [await open(), await open()]
    await closing.evaluate(() => set({ note: 'last' }))
    await closing.close({ runBeforeUnload: true })
    await expect
      .poll(() => other.restart().then(() => noteIn(other)), { timeout: 20_000 })
      .toBe('last')
  })

  it('follow each other with sync', async () => {
    const { open } = await setUp({ storage, sync: true })
    const tabs = [await open(), await open(), await open()]
    for (const [index, writer] of tabs.entries()) {
      await writer.evaluate(note => set({ note }), index)
      for (const tab of tabs) await tab.until(note => store.getState().note === note, index)
    }
    await tabs[0].evaluate(() => saved.clear())
    for (const tab of tabs.slice(1)) await tab.until(() => store.getState().note === '')
  })

  it('see every clear, though its message races the removal', async () => {
    const { open } = await setUp({ storage, sync: true })
    const [clearing, other] = [await open(), await open()]
    for (let round = 0; round < 30; round++) {
      await save(clearing, { note: round })
      await other.until(note => store.getState().note === note, round)
      await clearing.evaluate(() => saved.clear())
      await expect.poll(() => noteIn(other), { interval: 5, timeout: 20_000 }).toBe('')
    }
  })
})

it('a stale tab keeps what another saved', async () => {
  const { open } = await setUp({ storage: 'indexedDB' })
  const [stale, other] = [await open(), await open()]
  await save(other, { note: 'theirs', user: { a: 1, b: 0 } })
  await save(stale, { user: { a: 0, b: 2 } })
  await stale.restart()
  expect(await stale.evaluate(() => store.getState())).toEqual({
    note: 'theirs',
    user: { a: 1, b: 2 },
  })
})

it('a stale tab that is closing keeps what another saved to IndexedDB', async () => {
  const { profile, open } = await setUp({ storage: 'indexedDB', throttle: 30_000 })
  await profile.addInitScript(() => {
    const { get } = IDBObjectStore.prototype
    window.read = []
    IDBObjectStore.prototype.get = function (key) {
      const request = get.call(this, key)
      // A task later than the engine hears of it.
      this.transaction.addEventListener('complete', () => setTimeout(() => window.read.push(key)))
      return request
    }
  })
  const [stale, other] = [await open(), await open()]
  await save(other, { user: { a: 1, b: 0 }, theirs: 1 })
  await stale.until(() => window.read.includes('oxide:session:app:0:theirs'))
  await stale.evaluate(() => set({ user: { a: 0, b: 2 }, ours: 2 }))
  await stale.restart()
  const state = await stale.evaluate(() => store.getState())
  expect(state).toEqual({ note: '', user: { a: 1, b: 2 }, theirs: 1, ours: 2 })
})

describe('when IndexedDB drops the last write of a page', () => {
  async function closedAfter(changes) {
    const { open } = await setUp({ storage: 'indexedDB', throttle: 30_000 })
    const [closing, other] = [await open(), await open()]
    await closing.evaluate(changes => {
      IDBTransaction.prototype.commit = IDBTransaction.prototype.abort
      set(changes)
    }, changes)
    await closing.restart()
    return { tab: closing, other }
  }

  it('the next page has it, and moves it there', async () => {
    const { tab } = await closedAfter({ note: 'last' })
    expect(await noteIn(tab)).toBe('last')
    await tab.until(() => localStorage.length === 0)
    await tab.restart()
    expect(await noteIn(tab)).toBe('last')
  })

  it("another tab's later save is merged with it, and isn't hidden by it", async () => {
    const { tab, other } = await closedAfter({ user: { a: 1, b: 0 } })
    await tab.until(() => localStorage.length === 0)
    await save(other, { user: { a: 0, b: 2 } })
    await tab.restart()
    expect(await tab.evaluate(() => store.getState().user)).toEqual({ a: 1, b: 2 })
  })
})

it('a save that waited behind another, and is still under way, survives a reload', async () => {
  const tab = await (await setUp({ storage: 'indexedDB', throttle: 30_000 })).open()
  await tab.evaluate(async () => {
    const { put } = IDBObjectStore.prototype
    const writing = new Promise(resolve => {
      IDBObjectStore.prototype.put = function (...given) {
        resolve(this)
        return put.apply(this, given)
      }
    })
    set({ note: 'first' })
    const first = saved.flush()
    const { name, transaction } = await writing
    // It keeps the database busy from the end of the first save until the page goes.
    const table = transaction.db.transaction(name, 'readwrite').objectStore(name)
    const busy = () => (table.count().onsuccess = busy)
    busy()
    set({ note: 'second' })
    saved.flush()
    await first
  })
  await tab.restart()
  expect(await noteIn(tab)).toBe('second')
})

it.each([false, true])(
  "a hidden tab doesn't take its own write for another's (sync: %s)",
  async sync => {
    const tab = await (await setUp({ storage: 'indexedDB', throttle: 30_000, sync })).open()
    const restored = await tab.evaluate(async () => {
      set({ note: 'draft', user: [{ n: 1 }] })
      dispatchEvent(new Event('pagehide'))
      set({ note: '', user: [{ n: 2 }] })
      await saved.flush()
      return store.actions.filter(action => action.type !== 'set')
    })
    await tab.restart()
    expect(await tab.evaluate(() => store.getState())).toEqual({ note: '', user: [{ n: 2 }] })
    expect(restored).toEqual([])
  },
)

it("a synced tab gets another's last write to IndexedDB", async () => {
  const { open } = await setUp({ storage: 'indexedDB', throttle: 30_000, sync: true })
  const [leaving, staying] = [await open(), await open()]
  await leaving.evaluate(() => set({ note: 'last' }))
  await leaving.reload()
  await expect.poll(() => noteIn(staying), { timeout: 20_000 }).toBe('last')
})

it('one change among three synced tabs is one write, and its note', async () => {
  const { open } = await setUp({ sync: true })
  const first = await open()
  await save(first, { note: 'first' })
  const tabs = [first, await open(), await open()]
  await first.evaluate(() => void (writes.length = 0))
  await save(first, { note: 'second' })
  for (const tab of tabs) await tab.until(() => store.getState().note === 'second')
  const written = tabs.map(tab => tab.evaluate(() => saved.flush().then(() => writes)))
  const journal = expect.stringMatching(/^oxide:session:app:note:/)
  expect(await Promise.all(written)).toEqual([[journal, 'oxide:session:app:0:note'], [], []])
})

it.each(['local', 'cookie'])('a value too large for %s leaves the last good one', async storage => {
  const tab = await (await setUp({ storage })).open()
  await save(tab, { note: 'good' })
  await tab.evaluate(() => (set({ note: 'x'.repeat(6e6) }), saved.flush()))
  expect(await tab.evaluate(() => errors)).toEqual(['QuotaExceededError'])
  await tab.restart()
  expect(await noteIn(tab)).toBe('good')
})

it('the app runs where storage is blocked, and hears why', async () => {
  const { profile, open } = await setUp()
  await profile.addInitScript(() =>
    Object.defineProperty(window, 'localStorage', {
      get() {
        throw new DOMException('Access is denied', 'SecurityError')
      },
    }),
  )
  const tab = await open()
  expect(await save(tab, { note: 'kept in memory' })).toBe(false)
  expect(await tab.evaluate(() => errors)).toEqual(['SecurityError'])
})
