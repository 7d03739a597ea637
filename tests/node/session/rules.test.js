import { createEntityAdapter } from '@reduxjs/toolkit'
import fc from 'fast-check'
import { session } from 'redux-oxide'
import { describe, expect, it } from 'vitest'
import { holding, INITIAL, open, stateIn } from '../../support/session.js'
import { fakeStorage, slowly } from '../../support/storage.js'
import { plainStore } from '../../support/store.js'

async function twoTabs(base, options, adapt = storage => storage) {
  const storage = await holding(base, options)
  const opened = () => open(adapt(storage), options, INITIAL, plainStore)
  const stored = () => stateIn(storage, options, INITIAL, plainStore)
  return { one: await opened(), other: await opened(), stored }
}

describe('the option merge', () => {
  const adding = {
    keys: ['scratch'],
    merge: { scratch: (base, mine, theirs) => theirs + mine - base },
  }

  it("with 'whole' lets the later save win", async () => {
    const { one, other, stored } = await twoTabs({ cart: [1] }, { merge: { cart: 'whole' } })
    await one.save({ cart: [1, 2] })
    await other.save({ cart: [1, 3] })
    expect((await stored()).cart).toEqual([1, 3])
  })

  it('with a function counts every step, though two tabs reach the same number', async () => {
    const { one, other, stored } = await twoTabs({ scratch: 5 }, adding)
    for (const scratch of [6, 7]) for (const tab of [one, other]) await tab.save({ scratch })
    expect((await stored()).scratch).toBe(9)
  })

  it('counts saves of the same instant once each', async () => {
    const { one, other, stored } = await twoTabs({ scratch: 5 }, adding, slowly)
    expect(await Promise.all([one, other].map(tab => tab.save({ scratch: 6 })))).toEqual([
      true,
      true,
    ])
    expect((await stored()).scratch).toBe(7)
  })

  it.each([
    ['throws', () => JSON.parse('{'), /JSON/],
    ['returns nothing', () => {}, /must return the value for "cart"/],
  ])('saves the other keys when the function %s', async (_, cart, message) => {
    const { one, other, stored } = await twoTabs({ cart: [1] }, { merge: { cart } })
    await one.save({ cart: [2] })
    expect(await other.save({ cart: [3], user: { name: 'Ada' } })).toBe(false)
    expect(other.errors.map(String)).toEqual([expect.stringMatching(message)])
    expect(await stored()).toMatchObject({ cart: [2], user: { name: 'Ada' } })
  })

  it.each([
    [{ merge: { cart: 'all' } }, '"merge" must be "whole" or a function'],
    [{ keys: ['cart'], merge: { card: 'whole' } }, '"card", which is not in "keys"'],
  ])('refuses %j', (options, message) => {
    expect(() => session(options)).toThrow(message)
  })
})

it("keeps an entity adapter's ids and entities consistent", async () => {
  const adapter = createEntityAdapter()
  const holds = async (base, theirs, ours, asId) => {
    const table = ids =>
      adapter.addMany(
        adapter.getInitialState(),
        ids.map(id => ({ id: asId(id) })),
      )
    const { one, other, stored } = await twoTabs({ cart: table(base) })
    await one.save({ cart: table(theirs) })
    await other.save({ cart: table(ours) })
    const { ids, entities } = (await stored()).cart
    const isKept = id => !base.includes(id) || (ours.includes(id) && theirs.includes(id))
    const expected = [...new Set([...ours, ...theirs])].filter(isKept).map(asId).sort()
    expect([ids.toSorted(), Object.keys(entities).sort()]).toEqual([expected, expected.map(String)])
  }
  const ids = fc.shuffledSubarray([1, 2, 3, 4, 5], { minLength: 1, maxLength: 3 })
  const asId = fc.constantFrom(Number, id => `id${id}`)
  await fc.assert(fc.asyncProperty(ids, ids, ids, asId, holds), { seed: 1, numRuns: 150 })
})

it('keeps the order that one tab gave a list to which the other adds', async () => {
  const { one, other, stored } = await twoTabs({ cart: ['a', 'b', 'c'] })
  await one.save({ cart: ['c', 'b', 'a'] })
  await other.save({ cart: ['new', 'a', 'b', 'c'] })
  expect((await stored()).cart).toEqual(['new', 'c', 'b', 'a'])
})

it('keeps an edit to a field that the stored value is too old to have', async () => {
  const storage = await holding({ user: { name: 'Ada' } })
  const initial = { ...INITIAL, user: { name: '', tags: { all: [] } } }
  const [older, newer] = [await open(storage), await open(storage, {}, initial)]
  await older.save({ user: { name: 'Bo' } })
  await newer.save({ user: { name: 'Ada', tags: { all: ['new'] } } })
  expect((await stateIn(storage, {}, initial)).user).toEqual({ name: 'Bo', tags: { all: ['new'] } })
})

describe('two versions of the app', () => {
  const NEXT = { version: 1, keys: ['basket'], migrate: ({ cart }) => ({ basket: cart }) }
  const basketIn = async storage => (await stateIn(storage, NEXT, { basket: [] })).basket

  it('migrates what the older saved after the newer had found nothing', async () => {
    const storage = fakeStorage()
    const [older, newer] = [await open(storage), await open(storage, NEXT, { basket: [] })]
    expect(await older.save({ cart: ['old'] })).toBe(true)
    expect(await newer.save({ basket: ['new'] })).toBe(true)
    expect(await basketIn(storage)).toEqual(['old', 'new'])
    expect(await older.save({ cart: ['late'] })).toBe(false)
  })

  it('migrates what the older saved after the newer had cleared', async () => {
    const storage = await holding({ cart: ['first'] })
    const newer = await open(storage, NEXT, { basket: [] })
    await newer.save({ basket: [] })
    await newer.saved.clear()
    await (await open(storage)).save({ cart: ['old'] })
    await newer.save({ basket: ['new'] })
    expect(await basketIn(storage)).toEqual(['old', 'new'])
  })

  it('migrates again if the older saved during the migration', async () => {
    const storage = await holding({ cart: ['first'] })
    const older = await open(storage)
    const migrate = async state => {
      if (state.cart.length === 1) await older.save({ cart: ['first', 'second'] })
      return NEXT.migrate(state)
    }
    await (await open(storage, { ...NEXT, migrate }, { basket: [] })).saved.flush()
    expect(await basketIn(storage)).toEqual(['first', 'second'])
  })
})
