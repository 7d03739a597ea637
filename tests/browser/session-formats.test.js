/* global oxide, makeStore */
// The samples are what a release stored. Never change one: add a sample for a new format.

import fc from 'fast-check'
import { expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { scaled } from '../support/faults.js'
import { fill, sample } from '../support/samples.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()
const SESSIONS = [
  { ns: 'shop', version: 2 },
  { ns: 'crumbs', storage: 'cookie' },
  { ns: 'notes', storage: 'indexedDB' },
]
const openWith = async stored => openApp(await newProfile(), (await servePage()).url, fill, stored)

/** Runs in a page: gives what each session loads, and then saves `changes` to it. */
async function visit([sessions, changes]) {
  const errors = []
  const use = async options => {
    const saved = oxide.session({ ...options, onError: error => errors.push(error) })
    const store = makeStore(
      saved,
      saved.wrap((state = {}, { payload, type }) =>
        type === 'set' ? { ...state, ...payload } : state,
      ),
    )
    await saved.ready
    const state = store.getState()
    store.dispatch({ type: 'set', payload: changes })
    await saved.flush()
    saved.dispose()
    return state
  }
  const states = await Promise.all(sessions.map(use))
  return { states, errors: errors.map(error => `${error?.name}: ${error?.message}`) }
}

it.each([
  [
    'format-1.json',
    [
      { cart: [{ id: 7 }], user: { name: 'Zoë' }, hosts: { 'a.b': true } },
      { theme: 'dark' },
      { title: 'landed', draft: 'spare' },
    ],
  ],
  [
    'sessions-2.json',
    [
      { cart: [{ id: 7 }, { id: 8 }], user: { name: 'Zoë' } },
      { theme: 'dark' },
      { title: 'landed', draft: 'spare', tags: ['a', 'noted'] },
    ],
  ],
])('opens the sessions of %s, and keeps them whole through later saves', async (name, states) => {
  const tab = await openWith(JSON.parse(sample(name)))
  expect(await tab.evaluate(visit, [SESSIONS, { added: 1 }])).toEqual({ states, errors: [] })
  const changes = { draft: 'later', theme: 'blue' }
  for (const more of [{ added: 1 }, { added: 1, ...changes }]) {
    await tab.reload()
    const expected = states.map(state => ({ ...state, ...more }))
    expect(await tab.evaluate(visit, [SESSIONS, changes])).toEqual({ states: expected, errors: [] })
  }
})

it('upgrades large values of format 1, and prefers them to an older spare copy', async () => {
  const large = { local: 'l'.repeat(3e6), indexedDB: 'd'.repeat(8e6) }
  const stored = text => ({
    'oxide:session:app': '{"format":1,"version":0,"keys":["text"]}',
    'oxide:session:app:0:text': `1:2000:"${text}"`,
  })
  const localStorage = {
    ...stored(large.local),
    'oxide:spare:oxide:session:app:0:text': '1:1000:"old"',
  }
  const tab = await openWith({ cookies: [], localStorage, indexedDB: stored(large.indexedDB) })
  const grow = async storage => {
    const saved = oxide.session({ storage })
    const store = makeStore(
      saved,
      saved.wrap((state = {}, { type }) => (type === 'grow' ? { text: `${state.text}!` } : state)),
    )
    await saved.ready
    store.dispatch({ type: 'grow' })
    return [await saved.flush(), store.getState().text.length]
  }
  for (const round of [1, 2]) {
    for (const [storage, text] of Object.entries(large))
      expect(await tab.evaluate(grow, storage)).toEqual([true, text.length + round])
    await tab.reload()
  }
})

it('takes garbage anywhere in format 2 with a clear error at worst', async () => {
  const entries = Object.entries(JSON.parse(sample('sessions-2.json')).localStorage)
  const pieces = fc.constantFrom(
    '',
    '.',
    ':',
    '"',
    '-1',
    '0',
    'zzzzzzzzzz',
    '1e999',
    'null',
    '[]',
    'é',
  )
  const harms = fc.array(fc.tuple(fc.nat(entries.length - 1), fc.nat(130), fc.nat(9), pieces), {
    minLength: 1,
    maxLength: 3,
  })
  const tab = await openWith({ cookies: [], localStorage: {}, indexedDB: {} })
  for (const harm of fc.sample(harms, { seed: 1, numRuns: scaled(60, 2000) })) {
    const stored = structuredClone(entries)
    for (const [which, start, length, piece] of harm) {
      const [text, at] = [stored[which][1], start % (stored[which][1].length + 1)]
      stored[which][1] = text.slice(0, at) + piece + text.slice(at + length)
    }
    await tab.evaluate(
      all => void (localStorage.clear(), Object.assign(localStorage, all)),
      Object.fromEntries(stored),
    )
    const { errors } = await tab.evaluate(visit, [SESSIONS.slice(0, 1), { cart: [], user: null }])
    expect(
      errors.filter(error => !/^(Storage|Version)Error: session: /.test(error)),
      String(harm),
    ).toEqual([])
  }
})
