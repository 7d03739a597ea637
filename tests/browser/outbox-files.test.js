/* global send, state, steps, store */
import { describe, expect, it } from 'vitest'
import { openTab, servePage, useChromium } from '../support/browser.js'
import { newFirefoxTab } from '../support/firefox.js'
import { json, reply } from '../support/server.js'
import { outboxApp } from '../support/tabs.js'
import { lacksWebKit, openWebKit } from '../support/webkit.js'

const newProfile = useChromium()
const PATIENT = { timeout: 30_000 }

/** Large enough that a browser stores it outside its database, and that the upload is watched. */
const SIZE = 2_000_000
const BYTES = Buffer.from(Uint8Array.from({ length: SIZE }, (_, index) => index % 251))

async function openFirefox(url) {
  const tab = await newFirefoxTab()
  await tab.goto(url)
  return tab
}

function sendFiles(size) {
  const bytes = Uint8Array.from({ length: size }, (_, index) => index % 251)
  const form = new FormData()
  form.append('title', 'Zoë')
  form.append('photo', new File([bytes], 'cat.png', { type: 'image/png' }))
  send('form', { body: form })
  send('blob', { body: new Blob([bytes], { type: 'video/mp4' }) })
}

describe.each([
  ['Chromium', async url => openTab(await newProfile(), url), false],
  ['Firefox', openFirefox, false],
  ['WebKit', openWebKit, lacksWebKit],
])('%s', (_, open, isMissing) => {
  it.skipIf(isMissing)(
    'takes files through the outbox, with the same bytes after a reload',
    async () => {
      let isBusy = true
      const server = await servePage((seen, response) => {
        if (isBusy) return json(response, 503, {}, { 'retry-after': '600' })
        return reply(response, 200, seen.bytes, { 'content-type': 'video/mp4' })
      })
      const tab = await open(server.url)
      await tab.evaluate(outboxApp, {})
      await tab.evaluate(sendFiles, SIZE)
      await expect.poll(() => tab.evaluate(() => state().queued.length), PATIENT).toBe(2)
      await expect.poll(server.urls, PATIENT).toEqual(['/api/form'])
      await tab.reload()
      isBusy = false
      await tab.evaluate(outboxApp, {})
      await expect
        .poll(() => tab.evaluate(() => steps()), PATIENT)
        .toEqual(['form fulfilled', 'blob fulfilled'])

      expect(server.urls()).toEqual(['/api/form', '/api/form', '/api/blob'])
      const [first, again, blob] = server.requests
      expect(again.headers['idempotency-key']).toBe(first.headers['idempotency-key'])
      expect(again.bytes.equals(first.bytes)).toBe(true)
      const form = await new Response(again.bytes, { headers: again.headers }).formData()
      const photo = form.get('photo')
      expect([form.get('title'), photo.name, photo.type]).toEqual(['Zoë', 'cat.png', 'image/png'])
      expect(BYTES.equals(Buffer.from(await photo.arrayBuffer()))).toBe(true)
      expect([blob.headers['content-type'], BYTES.equals(blob.bytes)]).toEqual(['video/mp4', true])
      const answer = await tab.evaluate(() => {
        const { payload } = store.actions.findLast(action => action.type === 'save/fulfilled')
        return [payload instanceof Blob, payload.type, payload.size]
      })
      expect(answer).toEqual([true, 'video/mp4', SIZE])
    },
  )
})
