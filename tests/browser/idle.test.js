/* global oxide, makeStore, stages, watcher */
import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()
const MINUTE = 60_000

/** The wall clock is the test's, as if the device slept. Timers are real, and so are far behind. */
function app({ shared, minutes = 0 }) {
  Object.assign(window, { minutes })
  Date.now = () => 1e12 + window.minutes * 60_000
  const list = [
    { name: 'away', after: 10 * 60_000 },
    { name: 'gone', after: 20 * 60_000 },
  ]
  const watcher = oxide.idle({ stages: list, shared })
  const { actions } = makeStore(watcher)
  Object.assign(window, { watcher, stages: () => actions.map(action => action.payload.stage) })
}

async function setUp(shared, count = 1) {
  const [server, profile, tabs] = [await servePage(), await newProfile(), []]
  while (tabs.length < count) tabs.push(await openApp(profile, server.url, app, { shared }))
  const sleepUntil = minutes =>
    Promise.all(tabs.map(tab => tab.evaluate(minutes => (window.minutes = minutes), minutes)))
  return { tabs, sleepUntil }
}

it('the first mouse move after a sleep reports the stages that were reached', async () => {
  const { tabs, sleepUntil } = await setUp()
  await sleepUntil(25)
  await tabs[0].mouse.move(50, 50)
  await tabs[0].until(() => stages().includes('active'))
  expect(await tabs[0].evaluate(() => stages())).toEqual(['away', 'gone', 'active'])
})

it('activity in one tab postpones all, and a time-out reaches each once', async () => {
  const { tabs, sleepUntil } = await setUp('app', 3)
  await sleepUntil(9)
  await tabs[0].keyboard.press('a')
  for (const tab of tabs) await tab.until(() => watcher.timeLeft('away') > 5 * 60_000)
  await sleepUntil(15)
  await tabs[1].keyboard.press('a')
  for (const tab of tabs) await tab.until(() => watcher.timeLeft('away') > 5 * 60_000)
  await sleepUntil(40)
  await tabs[2].keyboard.press('a')
  for (const tab of tabs) {
    await tab.until(() => stages().includes('active'))
    expect(await tab.evaluate(() => stages())).toEqual(['away', 'gone', 'active'])
  }
})

it('a shared clock survives a reload', async () => {
  const [tab] = (await setUp('app')).tabs
  await tab.restart({ shared: 'app', minutes: 12 })
  await tab.until(() => stages().length)
  expect(await tab.evaluate(() => stages())).toEqual(['away'])
  expect(await tab.evaluate(() => watcher.timeLeft())).toBeLessThanOrEqual(8 * MINUTE)
})

it('hears same-origin frames, however and whenever they come', async () => {
  const { tabs, sleepUntil } = await setUp()
  const [tab] = tabs
  await tab.evaluate(async () => {
    window.load = (frame, change) => new Promise(done => ((frame.onload = done), change()))
    window.add = async (parent, fields) => {
      const frame = Object.assign(document.createElement('iframe'), fields)
      await window.load(frame, () => parent.append(frame))
      return frame
    }
    watcher.stop()
    window.frame = await window.add(document.body, { srcdoc: 'first' })
    await window.add(document.body, { srcdoc: 'another origin', sandbox: '' })
    watcher.start()
  })
  const changes = {
    'there from the start': () => {},
    reloaded: () => window.load(window.frame, () => window.frame.contentWindow.location.reload()),
    rewritten: () =>
      window.load(window.frame, () => {
        window.frame.contentDocument.write('<p>editor')
        window.frame.contentDocument.close()
      }),
    nested: async () => void (window.frame = await window.add(window.frame.contentDocument.body)),
    'in a shadow root': async () => {
      const host = document.body.appendChild(document.createElement('div'))
      window.frame = await window.add(host.attachShadow({ mode: 'open' }), { srcdoc: 'hidden' })
      window.focus()
      window.frame.contentWindow.focus()
    },
  }
  // Not a real key, whose focus would show the frame to the watcher by itself.
  const press = () => {
    window.frame.contentDocument.body.dispatchEvent(new Event('keydown'))
    return watcher.timeLeft('away')
  }
  let minutes = 0
  for (const [name, change] of Object.entries(changes)) {
    await tab.evaluate(change)
    await sleepUntil((minutes += 9))
    expect(await tab.evaluate(press), name).toBeGreaterThan(5 * MINUTE)
  }
  await sleepUntil(minutes + 9)
  await tab.keyboard.press('a')
  expect(await tab.evaluate(() => watcher.timeLeft('away'))).toBeGreaterThan(5 * MINUTE)
})

it('hears activity that the app stops, through passive listeners that stop() removes', async () => {
  const { tabs, sleepUntil } = await setUp()
  const [tab] = tabs
  const devtools = await tab.context().newCDPSession(tab)
  const { result } = await devtools.send('Runtime.evaluate', { expression: 'window' })
  const wheelListeners = async () =>
    (await devtools.send('DOMDebugger.getEventListeners', result)).listeners.filter(
      listener => listener.type === 'wheel',
    )
  expect(await wheelListeners()).toMatchObject([{ passive: true }])
  await tab.evaluate(() => document.addEventListener('keydown', e => e.stopPropagation(), true))
  await sleepUntil(9)
  await tab.keyboard.press('a')
  expect(await tab.evaluate(() => watcher.timeLeft('away'))).toBeGreaterThan(5 * MINUTE)
  await tab.evaluate(() => watcher.stop())
  expect(await wheelListeners()).toEqual([])
})
