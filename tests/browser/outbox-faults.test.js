/* global send, state */
// FAULTS=long makes it 1,000 requests.

import fc from 'fast-check'
import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { scaled, seeded } from '../support/faults.js'
import { json } from '../support/server.js'
import { until } from '../support/store.js'
import { openApp, ORIGINS, outboxApp, PLAIN_HTTP } from '../support/tabs.js'

const COUNT = scaled(30, 1000)
const newProfile = useChromium(PLAIN_HTTP)

/** The same whole numbers below `limit`, in the same order, on every run. */
function dice(seed, limit) {
  const rolls = fc.sample(fc.noBias(fc.nat(limit - 1)), { seed, numRuns: COUNT * 5 })
  let used = 0
  return () => rolls[used++ % rolls.length]
}

it.each(ORIGINS)(
  'loses, reorders and repeats no request while tabs reload and close, %s',
  { timeout: 90_000 + COUNT * 1000 },
  async (_, originOf) => {
    const [applied, keys] = [[], new Set()]
    const [serverFault, pickTab, tabFault] = [dice(1, 10), dice(2, 3), dice(3, 10)]
    const server = await servePage(async (seen, response) => {
      if (seen.method === 'HEAD') return {}
      const [fault, key] = [serverFault(), seen.headers['idempotency-key']]
      if (fault === 0) return json(response, 503, {})
      if (!keys.has(key)) applied.push(JSON.parse(seen.body))
      keys.add(key)
      if (fault === 1) return void response.destroy()
      // Slow enough for tabs to go in the middle of a request.
      await new Promise(resolve => setTimeout(resolve, fault * 5))
      return {}
    })
    const profile = await newProfile()
    const open = () => openApp(profile, originOf(server.url), outboxApp)
    const tabs = [await open(), await open(), await open()]
    const sent = [[], [], []]

    for (let number = 0; number < COUNT; number++) {
      const [slot, fault] = [pickTab(), tabFault()]
      const id = `${slot}-${number}`
      sent[slot].push(id)
      await tabs[slot].evaluate(id => send(id), id)
      if (fault === 0) {
        await tabs[slot].restart()
        continue
      }
      // A tab that is killed gets no last moment, so its request must be listed, or have ended.
      await tabs[slot].until(
        id =>
          state().queued.some(it => it.arg === id) || window.steps().includes(`${id} fulfilled`),
        id,
      )
      if (fault === 1) tabs[slot] = await tabs[slot].close().then(open)
    }

    await expect
      .poll(() => applied.length, { timeout: 60_000 + COUNT * 300 })
      .toBeGreaterThanOrEqual(COUNT)
    for (const tab of tabs) await tab.until(() => state().queued.length === 0)
    expect(sent.map((_, slot) => applied.filter(id => id.startsWith(slot)))).toEqual(sent)
    expect(await tabs[0].evaluate(() => state().failed)).toEqual([])
    const attempts = server.requests.filter(seen => seen.method === 'POST')
    expect(attempts.length).toBeGreaterThan(COUNT)
  },
)

/** Runs in a page: the recipe of the docs, with a saved list of what became of each request. */
function savingApp(storage) {
  const { oxide, redux, makeStore } = window
  const api = oxide.http({ baseUrl: '/api' })
  const outbox = oxide.offline({ http: api, retry: { delay: 20, maxDelay: 100, limit: 100 } })
  const saved = oxide.session({ keys: ['ends'], storage })
  const ends = (state = [], { meta }) =>
    /fulfilled|rejected/.test(meta?.requestStatus)
      ? [...state, { id: `${meta.arg} ${meta.requestStatus} ${Math.random()}` }]
      : state
  const reducer = redux.combineReducers({ ends, offline: outbox.reducer })
  const store = makeStore([outbox, api, saved], saved.wrap(reducer))
  window.send = id =>
    void store.dispatch(oxide.post('save', '/', { json: id, arg: id, durable: true }))
  window.state = () => store.getState().offline
  window.ends = () => store.getState().ends.map(end => end.id.replace(/ \S+$/, ''))
  window.hasPublished = () => store.actions.some(action => action.type === 'oxide/offline')
}

it.each(scaled(['local'], ['local', 'indexedDB']))(
  'applies each write once and saves each outcome once, with three tabs and the browser killed: %s',
  { timeout: 1_800_000 },
  async storage => {
    const [random, applied, keys, expected] = [seeded(4), [], new Set(), []]
    let isUp
    const server = await servePage(async (seen, response) => {
      if (!isUp) return void response.destroy()
      if (seen.method === 'HEAD') return {}
      const [id, key] = [JSON.parse(seen.body), seen.headers['idempotency-key']]
      if (id % 5 === 0) return json(response, 422, {})
      if (!keys.has(key)) applied.push(id)
      keys.add(key)
      await new Promise(resolve => setTimeout(resolve, random(30)))
      return random(10) === 0 ? void response.destroy() : {}
    })
    let profile = await newProfile()
    const open = () => openApp(profile, server.url, savingApp, storage)
    const rounds = scaled(1, 12)
    for (let round = 0; round < rounds; round++) {
      isUp = false
      const tabs = [await open(), await open(), await open()]
      for (let count = 0; count < 20; count++) {
        const [id, tab] = [expected.length, tabs[random(3)]]
        expected.push(`${id} ${id % 5 === 0 ? 'rejected' : 'fulfilled'}`)
        await tab.evaluate(id => send(id), id)
        await tab.until(id => state().queued.some(request => request.arg === id), id)
      }
      isUp = true
      const last = round * 16 + 3 + random(12)
      await until(() => applied.length >= last)
      profile = await profile.crash()
    }
    const tab = await open()
    await tab.until(() => window.hasPublished() && state().queued.length === 0)
    await expect
      .poll(async () => (await tab.evaluate(() => window.ends())).toSorted(), { timeout: 20_000 })
      .toEqual(expected.toSorted())
    expect(applied).toEqual([...expected.keys()].filter(id => id % 5 !== 0))
  },
)
