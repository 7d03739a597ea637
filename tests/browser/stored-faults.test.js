/* global oxide, makeStore */
// Garbage in each stored format must give an error or a result, and must not stop new work. `fetch`
// is a stand-in, since a damaged request may have any URL.

import fc from 'fast-check'
import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { isLong, scaled } from '../support/faults.js'
import { fill, sample } from '../support/samples.js'
import { openApp, ORIGINS, PLAIN_HTTP } from '../support/tabs.js'

// Each round has a profile of its own, and one on disk costs a start of the browser.
const newProfile = useChromium(PLAIN_HTTP, { isPrivate: !isLong })
const samples = ['format-1.json', 'outbox-2.json'].map(name => JSON.parse(sample(name)))
const stored = part => Object.assign({}, ...samples.map(each => each[part]))

const garbage = fc.oneof(
  fc.constantFrom(undefined, null, NaN, -1, 0.5, 2 ** 53, Infinity, 1n, '', '\ud800', true, [], {}),
  fc.jsonValue({ maxDepth: 2 }),
)
const asText = value => JSON.stringify(value, (_, it) => (typeof it === 'bigint' ? `${it}` : it))

/** The value with garbage in place of all of it, or of one part at any depth. */
function damaged(value) {
  if (typeof value === 'string' && value.startsWith('{')) {
    return damaged(JSON.parse(value)).map(each => String(asText(each)))
  }
  const parts = Object.entries(typeof value === 'object' ? (value ?? {}) : {})
  const within = ([key, part]) =>
    damaged(part).map(each => Object.assign(structuredClone(value), { [key]: each }))
  return fc.oneof(garbage, ...parts.map(within))
}

const mapValues = (object, convert) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]))

const storages = fc.record({
  cookies: fc.constant([]),
  localStorage: fc.record(mapValues(stored('localStorage'), text => damaged(text).map(String))),
  indexedDB: fc.record(mapValues(stored('indexedDB'), damaged)),
})

/** Runs in a page: has every engine read what is stored, and then do new work. */
async function useEverything() {
  const errors = []
  const onError = error => errors.push(error)
  let token = 'stale'
  const fetch = async (_, { headers }) => {
    const isFresh = new Headers(headers).get('authorization') === 'Bearer fresh'
    return new Response(null, { status: isFresh ? 204 : 401 })
  }
  const auth = { shared: 'shop', token: () => token, refresh: () => (token = 'fresh') }
  const http = oxide.http({ fetch, auth, onError })
  const posts = ['app', 'late'].map(ns => {
    const { dispatch } = makeStore([oxide.offline({ ns, http, probe: false, onError }), http])
    return dispatch(oxide.post('new', '/new', { durable: true }))
  })
  const wrapping = each =>
    makeStore(
      each,
      each.wrap((state = {}) => state),
    ) && each
  const sessions = [
    { ns: 'shop', version: 2 },
    { ns: 'notes', storage: 'indexedDB' },
  ].map(options => wrapping(oxide.session({ ...options, onError })).flush())
  makeStore(oxide.idle({ stages: [{ name: 'away', after: 1e6 }], shared: 'shop', onError }))
  const playing = wrapping(oxide.replay({ onError })).play('demo', { speed: Infinity })
  await Promise.all([...sessions, playing.catch(onError)])
  const ends = (await Promise.all(posts)).map(end => end.type)
  const isUnclear = error => error instanceof WebAssembly.RuntimeError || !error?.message
  return { ends, unclear: errors.filter(isUnclear).map(String) }
}

it.each(ORIGINS)(
  'takes garbage in every stored value, %s',
  { timeout: 1_800_000 },
  async (_, originOf) => {
    const server = await servePage()
    for (const [round, storage] of fc
      .sample(storages, { seed: 1, numRuns: scaled(4, 60) })
      .entries()) {
      const tab = await openApp(await newProfile(), originOf(server.url), fill, storage)
      await tab.evaluate(`void (${useEverything})().then(outcome => (window.outcome = outcome))`)
      const outcome = await tab.until(() => window.outcome).then(found => found.jsonValue(), String)
      expect(outcome, `round ${round}`).toEqual({
        ends: Array(2).fill('new/fulfilled'),
        unclear: [],
      })
      await tab.close()
    }
  },
)

it('comes to rest with a key of the outbox that holds nothing', async () => {
  const indexedDB = { 'oxide:outbox:app:1001790000000001:k3-1:queued': undefined }
  const storage = { cookies: [], localStorage: {}, indexedDB }
  const tab = await openApp(await newProfile(), (await servePage()).url, fill, storage)
  const listings = await tab.evaluate(async () => {
    let count = 0
    const { getAllKeys } = IDBObjectStore.prototype
    IDBObjectStore.prototype.getAllKeys = function (range) {
      // The session lists keys of its own.
      if (range.lower.startsWith('oxide:outbox')) count++
      return getAllKeys.call(this, range)
    }
    makeStore(oxide.offline({ http: oxide.http() }))
    // Reads of the same database take turns with the outbox's, and so stand in for a clock.
    const { dispatch } = makeStore(oxide.session({ storage: 'indexedDB', keys: [] }))
    for (let turn = 0; turn < 50; turn++) await dispatch(oxide.getStored('turn', 'none'))
    return count
  })
  expect(listings).toBe(2)
})
