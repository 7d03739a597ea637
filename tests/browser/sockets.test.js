import { expect, it } from 'vitest'
import { openTab, servePage, useChromium } from '../support/browser.js'
import { FLOW_STORY, tellFlow } from '../support/flow.js'
import { serveWebSocket } from '../support/sockets.js'
import { until } from '../support/store.js'

const newProfile = useChromium([], { isPrivate: true })

it("the browser's WebSocket outlives a bad message and a restart, and closes on dispose", async () => {
  const [site, server] = [await servePage(), await serveWebSocket()]
  const page = await openTab(await newProfile(), site.url)
  const heard = type =>
    until(() =>
      page.evaluate(type => window.store.actions.find(action => action.type === type), type),
    )

  await page.evaluate(url => {
    const { oxide, makeStore } = window
    window.token = 'one'
    window.live = oxide.sockets({ reconnect: { delay: 5, maxDelay: 20 } })
    window.store = makeStore(window.live)
    window.store.dispatch(oxide.openSocket('chat', { url, token: () => window.token }))
  }, server.url)
  await heard('chat/open')
  for (const text of ['{oops', '{"text":"hi"}']) server.peers[0].send(text)
  expect((await heard('chat/error')).payload.name).toBe('ParseError')
  expect((await heard('chat/message')).payload).toEqual({ text: 'hi' })

  await page.evaluate(() => (window.token = 'two'))
  server.stop()
  expect((await heard('chat/close')).payload).toMatchObject({ code: 1006, willReconnect: true })
  await page.evaluate(() => {
    for (const data of [1, Uint8Array.of(2), 3])
      window.store.dispatch(window.oxide.sendToSocket('chat', data))
  })
  server.start()
  await until(() => server.received.length === 3)
  expect(server.received).toEqual(['1', [2], '3'])
  expect(server.peers.map(peer => peer.path)).toEqual(['/?token=one', '/?token=two'])

  await page.evaluate(url => {
    const heartbeat = { every: 10, timeout: 10, message: 'ping' }
    window.store.dispatch(window.oxide.openSocket('quiet', { url, heartbeat }))
  }, server.url)
  expect((await heard('quiet/close')).payload.reason).toBe('The server has gone silent')
  await until(() => server.peers.length > 3 && server.received.includes('"ping"'))

  const closed = new Promise(resolve => server.peers[1].on('close', resolve))
  await page.evaluate(() => window.live.dispose())
  expect(await closed).toBe(1000)
})

// Here only to share the browser.
it('a flow takes, races, forks and fails as it does in Node', async () => {
  const page = await openTab(await newProfile(), (await servePage()).url)
  expect(await page.evaluate(tellFlow)).toEqual(FLOW_STORY)
})
