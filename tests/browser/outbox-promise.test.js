/* global store, outbox, send, steps, state, oxide, app */
import { createHash, randomBytes } from 'node:crypto'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { useChromium } from '../support/browser.js'
import { scaled } from '../support/faults.js'
import { fill, sample, storedEntries } from '../support/samples.js'
import { gate, json, reply, serve, stall } from '../support/server.js'
import { until } from '../support/store.js'
import { outboxApp, outboxSite } from '../support/tabs.js'

const newProfile = useChromium()

const setUp = handle => outboxSite(newProfile, url => url, handle)

const queued = (tab, count) => tab.until(count => state().queued.length === count, count)

it('a temporary id works from another tab, after a reload, and once its creation has ended', async () => {
  const { network, open, urls } = await setUp(() => ({ id: 42 }))
  const [first, second] = [await open(), await open()]
  network.isUp = false
  const id = await first.evaluate(() => oxide.tempId())
  await first.evaluate(id => send('new', { durable: { creates: id } }), id)
  await queued(second, 1)
  await second.evaluate(id => send('child', { json: { id }, durable: { lane: 'other' } }), id)
  await queued(second, 2)
  await first.close()
  await second.restart()
  network.isUp = true
  await second.until(() => steps().length === 2)
  const ids = await second.evaluate(() => store.actions.flatMap(action => action.meta.ids ?? []))
  expect(ids).toEqual([{ [id]: 42 }, { [id]: 42 }])
  await second.restart()
  await second.evaluate(id => send(id, {}), id)
  await until(() => network.answered[2])
  expect([urls(), network.answered[1].body]).toEqual([
    ['/api/new', '/api/child', '/api/42'],
    '{"id":42}',
  ])
})

it('a frozen tab that still gets its messages, as in Chromium, gives way too', async () => {
  const { network, open, urls } = await setUp((_, __, count) => (count > 1 ? {} : stall()))
  const frozen = await open()
  await frozen.evaluate(() => send('a'))
  await until(() => network.answered[0])
  // Only now, or it might be the one that sends.
  const live = await open()
  await live.until(() => state().queued.length === 1)
  await frozen.evaluate(() => {
    window.setTimeout = () => 0
    document.dispatchEvent(new Event('freeze'))
  })
  await queued(live, 1)
  await queued(live, 0)
  expect(urls()).toEqual(['/api/a', '/api/a'])
})

it('a frozen tab gives way to a live one, and gets its outcome when it runs again', async () => {
  const { network, profile, open, urls } = await setUp((_, __, count) => (count > 1 ? {} : stall()))
  const [frozen, live] = [await open(), await open()]
  await frozen.evaluate(() => send('a'))
  await until(() => network.answered[0])
  // A paused page runs nothing and keeps its locks, and gets no event to warn it.
  const devtools = await profile.newCDPSession(frozen)
  await devtools.send('Debugger.enable')
  await devtools.send('Debugger.pause')
  await live.evaluate(() => send('b'))
  await live.until(() => steps().includes('b fulfilled'))
  await devtools.send('Debugger.disable')
  await frozen.until(() => steps().length === 2)
  expect(await frozen.evaluate(() => steps())).toEqual(['a pending', 'a fulfilled'])
  expect(await live.evaluate(() => steps())).toEqual(['b pending', 'b fulfilled'])
  expect(urls()).toEqual(['/api/a', '/api/a', '/api/b'])
})

it("of one page's stores, the last that the app used sends, and all get an inherited outcome", async () => {
  const { network, open } = await setUp()
  const tab = await open()
  network.isUp = false
  await tab.evaluate(() => send('a'))
  await queued(tab, 1)
  await tab.restart({ user: 'first' })
  await tab.evaluate(() => (window.app = { store, send, steps }))
  await tab.evaluate(outboxApp, { user: 'left behind' })
  await tab.evaluate(() => app.store.dispatch({ type: 'login', payload: 'on screen' }))
  await tab.evaluate(() => app.send('b'))
  await queued(tab, 2)
  network.isUp = true
  await tab.until(() => app.steps().length === 3)
  expect(await tab.evaluate(() => [app.steps(), steps()])).toEqual([
    ['b pending', 'a fulfilled', 'b fulfilled'],
    ['a fulfilled'],
  ])
  const tokens = network.answered.map(seen => seen.headers.authorization)
  expect(tokens).toEqual(['Bearer on screen', 'Bearer on screen'])
})

it('an inherited outcome comes before a later one, though locks are slow', async () => {
  const { network, open } = await setUp()
  const tab = await open()
  network.isUp = false
  await tab.evaluate(() => send('a'))
  await queued(tab, 1)
  await tab.addInitScript(() => {
    const request = navigator.locks.request.bind(navigator.locks)
    navigator.locks.request = async (...given) => {
      await new Promise(resolve => setTimeout(resolve, 300))
      return request(...given)
    }
  })
  await tab.restart()
  await tab.evaluate(() => send('b'))
  await queued(tab, 2)
  await tab.waitForTimeout(1000)
  network.isUp = true
  await tab.until(() => steps().length === 3)
  expect(await tab.evaluate(() => steps())).toEqual(['b pending', 'a fulfilled', 'b fulfilled'])
})

it('the writes of an open page still end when storage is cleared', async () => {
  const { network, profile, open, urls } = await setUp()
  // The transaction that is cut short is reported.
  const tab = await open({ onError: undefined })
  network.isUp = false
  await tab.evaluate(() => ['a', 'b'].forEach(id => send(id)))
  await tab.until(() => state().queued.length === 2 && !state().online)
  const devtools = await profile.newCDPSession(tab)
  const origin = new URL(tab.url()).origin
  await devtools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })
  network.isUp = true
  await tab.until(() => steps().length === 4)
  expect((await tab.evaluate(() => steps())).slice(2)).toEqual(['a fulfilled', 'b fulfilled'])
  expect(urls()).toEqual(['/api/a', '/api/b'])
})

it('a copy that a crash brings back does not bring back a discarded request', async () => {
  const { network, open, urls } = await setUp()
  const tab = await open()
  network.isUp = false
  await tab.evaluate(() => {
    addEventListener('pagehide', () => {
      send('a')
      sessionStorage.copies = JSON.stringify(localStorage)
    })
  })
  await tab.restart()
  await queued(tab, 1)
  await tab.evaluate(() => outbox.clear())
  await tab.evaluate(() => void Object.assign(localStorage, JSON.parse(sessionStorage.copies)))
  expect(await tab.evaluate(() => localStorage.length)).toBe(1)
  await tab.restart()
  network.isUp = true
  await tab.evaluate(() => send('b'))
  await tab.until(() => steps().includes('b fulfilled'))
  expect(urls()).toEqual(['/api/b'])
})

const MEGABYTES = scaled(10, 50)

it(`sends the file and the address of the dispatch, and takes ${MEGABYTES} MB each way`, async () => {
  const bytes = randomBytes(MEGABYTES * 1_000_000)
  const { network, open, urls } = await setUp((seen, response) =>
    reply(response, 200, seen.bytes, { 'content-type': 'video/mp4' }),
  )
  const folder = await mkdtemp(join(tmpdir(), 'oxide-file-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const path = join(folder, 'film.mp4')
  await writeFile(path, bytes)
  const options = { baseUrl: 'api', retry: { delay: 60_000 } }
  const tab = await open(options)
  network.isUp = false
  await tab.evaluate(() => {
    document.body.innerHTML = '<input type=file>'
    history.replaceState(null, '', '/films/')
  })
  await tab.setInputFiles('input', path)
  await tab.evaluate(() => send('a', { body: document.querySelector('input').files[0] }))
  await queued(tab, 1)
  await writeFile(path, 'changed')
  await tab.evaluate(() => history.replaceState(null, '', '/'))
  await tab.reload()
  network.isUp = true
  await tab.evaluate(outboxApp, options)
  await tab.until(() => steps().length)
  const answer = await tab.evaluate(async () => {
    const { payload } = store.actions.find(action => action.type === 'save/fulfilled')
    const hash = await crypto.subtle.digest('SHA-1', await payload.arrayBuffer())
    return [payload.type, [...new Uint8Array(hash)]]
  })
  expect(answer).toEqual(['video/mp4', [...createHash('sha1').update(bytes).digest()]])
  expect(urls()).toEqual(['/films/api/a'])
})

it('an upload that keeps moving outlasts `timeout`, and one that the browser refuses fails', async () => {
  const { profile, open, urls } = await setUp()
  const tab = await open()
  const devtools = await profile.newCDPSession(tab)
  const rates = { downloadThroughput: -1, uploadThroughput: 100_000 }
  await devtools.send('Network.emulateNetworkConditions', { offline: false, latency: 0, ...rates })
  await tab.evaluate(() => {
    const body = 'x'.repeat(250_000)
    send('refused', { body, init: { keepalive: true } })
    send('slow', { body, timeout: 1500 })
  })
  await tab.until(() => steps().length === 4)
  expect(urls()).toEqual(['/api/slow'])
  const { failed } = await tab.evaluate(() => state())
  expect(failed).toMatchObject([{ error: { message: expect.stringContaining('64 KiB') } }])
  expect(await tab.evaluate(() => store.actions.some(it => it.payload?.online === false))).toBe(
    false,
  )
})

it('the probe works against a server that sends no CORS headers', async () => {
  const other = await serve((_, response) =>
    other.isUp ? json(response, 404, {}) : void response.destroy(),
  )
  const tab = await (await setUp()).open({ servers: { other: other.url } })
  await tab.evaluate(() => outbox.check())
  await tab.until(() => !state().servers.other)
  other.isUp = true
  await tab.until(() => state().servers.other)
  expect(other.requests.at(-1).method).toBe('HEAD')
})

it('an entry of format 1 goes under its lock, and ends in that format for the tab that waits', async () => {
  const { open, urls } = await setUp()
  const key = 'oxide:outbox:app:1001790000000003:k3-3'
  const entry = JSON.parse(sample('format-1.json')).indexedDB[`${key}:queued`]
  const stored = { cookies: [], localStorage: {}, indexedDB: { [`${key}:queued`]: entry } }
  const released = await open(stored, fill)
  const unlocked = gate()
  await released.exposeFunction('unlocked', () => unlocked)
  await released.evaluate(({ tab }) => {
    navigator.locks.request(`oxide:outbox:app:${tab}`, () => new Promise(() => {}))
    navigator.locks.request('oxide:outbox:app:', () => window.unlocked())
  }, entry)
  const tab = await open()
  await tab.evaluate(() => send('new'))
  await queued(tab, 2)
  expect(urls()).toEqual([])
  unlocked.open()
  await tab.until(() => steps().length === 2)
  expect([urls(), await tab.evaluate(() => steps())]).toEqual([
    ['/api/c', '/api/new'],
    ['new pending', 'new fulfilled'],
  ])
  const entries = await released.evaluate(storedEntries)
  expect(Object.keys(entries).filter(it => it.startsWith('oxide:outbox:app:'))).toEqual([
    `${key}:ended`,
  ])
  expect(entries[`${key}:ended`]).toMatchObject({
    format: 1,
    tab: entry.tab,
    response: { status: 200 },
  })
})

it('opens the sample of format 2', async () => {
  const tab = await (await setUp()).open(JSON.parse(sample('outbox-2.json')), fill)
  await tab.evaluate(() => {
    window.sent = []
    window.fetch = async (url, { headers, body }) => {
      const key = new Headers(headers).get('idempotency-key').slice(0, 9)
      window.sent.push([url, key, await new Response(body).text()])
      return Response.json({})
    }
  })
  await tab.evaluate(outboxApp)
  await tab.until(() => steps().length === 4)
  expect((await tab.evaluate(() => steps())).toSorted()).toEqual(
    ['done', 'form', 'item', 'late'].map(arg => `${arg} fulfilled`),
  )
  expect(await tab.evaluate(() => state().failed)).toMatchObject([{ arg: 'bad', status: 422 }])
  await tab.evaluate(() => outbox.retry(state().failed[0].requestId).unwrap())
  expect(await tab.evaluate(() => window.sent)).toEqual([
    ['https://shop.example/api/item', '"87c7a73c', '{"list":7}'],
    ['https://shop.example/api/form', '"a96f98d4', expect.stringContaining('Zoë')],
    ['https://shop.example/api/late', '"be0ffef8', '"late"'],
    ['https://shop.example/api/bad', '"23d3ebb9', '"bad"'],
  ])
})
