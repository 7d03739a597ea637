/* global oxide, makeStore, store, save, errors */
import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()

function app(options) {
  const errors = []
  const saved = oxide.session({
    storage: 'cookie',
    onError: error => errors.push(error),
    ...options,
  })
  const store = makeStore(
    saved,
    saved.wrap((state = {}, { changes }) => ({ ...state, ...changes })),
  )
  const save = changes => (store.dispatch({ type: 'set', changes }), saved.flush())
  Object.assign(window, { store, save, errors })
}

it('refuses a save that would lock the user out, and still loads and shrinks what is stored', async () => {
  const tab = await openApp(await newProfile(), (await servePage()).url, app, {})
  const saveText = (key, length) =>
    tab.evaluate(changes => save(changes), { [key]: 'x'.repeat(length) })
  const results = []
  for (const key of 'abcde') results.push(await saveText(key, 3500))
  expect(results).toEqual([true, true, true, true, false])
  expect(await tab.evaluate(() => errors.map(String))).toEqual([
    expect.stringMatching(/^QuotaExceededError.*"cookieLimit" is 15000/),
  ])
  expect(await tab.evaluate(() => document.cookie.length)).toBeLessThanOrEqual(15_000)
  await tab.restart({ cookieLimit: 7000 })
  expect(await tab.evaluate(() => Object.keys(store.getState()).sort())).toEqual([...'abcd'])
  expect([await saveText('a', 3000), await saveText('b', 3600)]).toEqual([true, false])
})

it('with ttl, renews all of its cookies at each save', async () => {
  const profile = await newProfile()
  const tab = await openApp(profile, (await servePage()).url, app, { ttl: 1_000_000 })
  await tab.evaluate(() => save({ first: 1 }))
  await tab.restart({ ttl: 5_000_000 })
  await tab.evaluate(() => save({ second: 2 }))
  const lives = (await profile.cookies()).map(({ expires }) =>
    Math.round((expires - Date.now() / 1000) / 1000),
  )
  expect(lives).toEqual([5, 5, 5, 5])
})
