/* global oxide, makeStore, store, work, errors */
// Three tabs add, edit and remove as fast as they can, while they reload and the browser is killed.

import { describe, expect, it } from 'vitest'
import { servePage, useChromium } from '../support/browser.js'
import { scaled } from '../support/faults.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()

function app(options) {
  const errors = []
  const merge = { count: (base, mine, theirs) => theirs + mine - base }
  const saved = oxide.session({ ...options, merge, onError: error => errors.push(String(error)) })
  const reducer = (state = { list: [], count: 0 }, { change }) =>
    change ? { list: change(state.list), count: state.count + 1 } : state
  const store = makeStore(saved, saved.wrap(reducer))
  const log = { added: [], removed: [], edited: [], tried: [], flushed: 0 }

  /** Each step is noted once `flush` has said true. A tab edits only its own field of an item. */
  async function work({ name, steps }) {
    for (let step = 0; step < steps; step++) {
      const { list } = store.getState()
      const [id, other] = [`${name}-${step}`, list[Math.floor(Math.random() * list.length)]?.id]
      const kind = other && ['added', 'added', 'edited', 'removed'][step % 4]
      const changes = {
        added: [id, all => [...all, { id }]],
        edited: [[other, id], all => all.map(it => (it.id === other ? { ...it, [id]: 1 } : it))],
        removed: [other, all => all.filter(item => item.id !== other)],
      }
      const [entry, change] = changes[kind ?? 'added']
      if (kind === 'removed') log.tried.push(other)
      store.dispatch({ type: 'change', change })
      if (!(await saved.flush())) throw new Error(`Not saved: ${errors}`)
      log[kind ?? 'added'].push(entry)
      log.flushed++
      if (step % 3 === 0) await new Promise(resolve => setTimeout(resolve, Math.random() * 4))
    }
    return log
  }
  Object.assign(window, { store, work, errors })
  return saved.ready
}

function expectKept({ list, count }, logs) {
  const all = field => logs.flatMap(log => log[field])
  const items = new Map(list.map(item => [item.id, item]))
  expect({
    doubled: list.length - items.size,
    lost: all('added').filter(id => !items.has(id) && !all('tried').includes(id)),
    revived: all('removed').filter(id => items.has(id)),
    undone: all('edited').filter(([id, field]) => items.has(id) && !items.get(id)[field]),
  }).toEqual({ doubled: 0, lost: [], revived: [], undone: [] })
  expect(count).toBe(all('flushed').reduce((sum, each) => sum + each))
}

const LONG = { timeout: 1_800_000 }
const stateOf = tab => tab.evaluate(() => store.getState())

describe.each([false, true])('with sync: %s', sync => {
  it.each(scaled([sync ? 'local' : 'indexedDB'], ['local', 'indexedDB']))(
    'three tabs that reload lose nothing in %s',
    LONG,
    async storage => {
      const [server, profile, logs] = [await servePage(), await newProfile(), []]
      const open = () => openApp(profile, server.url, app, { storage, sync })
      const tabs = await Promise.all([open(), open(), open()])
      const run = async (tab, at) => {
        for (let round = 0; round < scaled(2, 30); round++) {
          if (round > 0) await tab.restart()
          logs.push(await tab.evaluate(job => work(job), { name: `${at}-${round}`, steps: 40 }))
        }
      }
      await Promise.all(tabs.map(run))
      const fresh = await open()
      await expect
        .poll(
          () =>
            fresh
              .restart()
              .then(() => stateOf(fresh))
              .then(state => state.count),
          { timeout: 20_000 },
        )
        .toBeGreaterThanOrEqual(logs.length * 40)
      expectKept(await stateOf(fresh), logs)
      const distinct = async () =>
        new Set((await Promise.all([...tabs, fresh].map(stateOf))).map(JSON.stringify)).size
      if (sync) await expect.poll(distinct, { timeout: 20_000 }).toBe(1)
      for (const tab of tabs) expect(await tab.evaluate(() => errors)).toEqual([])
    },
  )
})

it(
  'a killed browser loses nothing in IndexedDB, and brings back no old spare copy',
  LONG,
  async () => {
    const [server, logs] = [await servePage(), []]
    let profile = await newProfile()
    const open = () => openApp(profile, server.url, app, { storage: 'indexedDB' })
    for (let round = 0; round < scaled(1, 10); round++) {
      const tabs = await Promise.all([open(), open(), open()])
      // A hidden page leaves a note and its spare copy, which the crash may bring back.
      const run = ({ name }) => {
        dispatchEvent(new Event('pagehide'))
        return work({ name, steps: 40 })
      }
      logs.push(
        ...(await Promise.all(
          tabs.map((tab, at) => tab.evaluate(run, { name: `${at}-${round}` })),
        )),
      )
      profile = await profile.crash()
    }
    expectKept(await stateOf(await open()), logs)
  },
)
