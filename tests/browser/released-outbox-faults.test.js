/* global send, state, steps */
// A tab of the last release shares its outbox with one of this. `npm run faults` builds that release.

import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { openTab, servePage, useChromium } from '../support/browser.js'
import { json, reply } from '../support/server.js'
import { openApp, ORIGINS, outboxApp, PLAIN_HTTP } from '../support/tabs.js'

const newProfile = useChromium(PLAIN_HTTP)
const folder = process.env.RELEASED_PACKAGE
const PATIENT = { timeout: 60_000 }

const ids = (name, count) => Array.from({ length: count }, (_, index) => `${name}-${index}`)
const sendAll = (tab, ids) => tab.evaluate(ids => ids.forEach(id => send(id)), ids)
const endsIn = tab => () => tab.evaluate(() => steps().filter(step => !step.endsWith('pending')))
const fulfilled = ids => ids.map(id => `${id} fulfilled`)

describe.skipIf(!folder).each(ORIGINS)('%s', (_, originOf) => {
  async function setUp() {
    const network = { isUp: false, keys: new Map(), refused: 'refused' }
    const server = await servePage(async ({ url, method, headers, body }, response) => {
      if (url.startsWith('/released/')) {
        const source = await readFile(join(folder, url.replace('/released/', '')))
        return reply(response, 200, source, { 'content-type': 'text/javascript' })
      }
      if (method === 'POST') {
        const keys = network.keys.get(JSON.parse(body)) ?? new Set()
        network.keys.set(JSON.parse(body), keys.add(headers['idempotency-key']))
      }
      if (body === `"${network.refused}"`) return json(response, 422, {})
      return network.isUp ? {} : void response.destroy()
    })
    const [profile, url] = [await newProfile(), originOf(server.url)]
    const released = await openTab(profile, url)
    await released.evaluate(async () => {
      window.oxide = await window.load('/released/esm/index.js')
    })
    await released.evaluate(outboxApp)
    const sentUnderOneKey = () => [...network.keys].flatMap(([id, it]) => (it.size > 1 ? [] : id))
    return { network, released, sentUnderOneKey, open: () => openApp(profile, url, outboxApp) }
  }

  it('every request of both tabs goes under one key, and ends in its own tab', async () => {
    const { network, released, sentUnderOneKey, open } = await setUp()
    const [old, fresh, current] = [ids('old', 20), ids('new', 20), await open()]
    for (const at of [0, 10]) {
      await sendAll(released, old.slice(at, at + 10))
      await sendAll(current, fresh.slice(at, at + 10))
      await current.until(() => state().queued.length >= 20)
    }
    network.isUp = true
    await expect.poll(endsIn(released), PATIENT).toEqual(fulfilled(old))
    await expect.poll(endsIn(current), PATIENT).toEqual(fulfilled(fresh))
    for (const sent of [old, fresh])
      expect(sentUnderOneKey().filter(id => sent.includes(id))).toEqual(sent)
  })

  it('what it leaves is sent in order under its old keys, and its failed list is kept', async () => {
    const { network, released, sentUnderOneKey, open } = await setUp()
    const old = ids('old', 5)
    await sendAll(released, ['refused', ...old])
    await released.waitForFunction(() => state().queued.length === 5 && !state().online)
    await released.close()
    network.isUp = true
    const current = await open()
    await expect.poll(endsIn(current), PATIENT).toEqual(fulfilled(old))
    expect(await current.evaluate(() => state().failed)).toMatchObject([{ status: 422 }])
    network.refused = undefined
    await current.evaluate(() => window.outbox.retry(state().failed[0].requestId).unwrap())
    expect(sentUnderOneKey()).toEqual(['refused', ...old])
  })
})
