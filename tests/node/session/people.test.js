import { describe, expect, it } from 'vitest'
import { holding, INITIAL, open, stateIn } from '../../support/session.js'
import { set, slowly } from '../../support/storage.js'

const NOBODY = { ...INITIAL, user: null }
const STORAGES = [
  ['synchronous', storage => storage],
  ['asynchronous', storage => slowly(storage)],
]

describe.each(STORAGES)('on %s storage, a stale edit', (_, adapt) => {
  async function afterStaleEdits(user, change, initial = NOBODY) {
    const storage = await holding({ user, cart: ['hers'] })
    const [stale, other] = await Promise.all([1, 2].map(() => open(adapt(storage), {}, initial)))
    await change(other)
    for (const address of ['1 Elm St', '2 Oak St']) {
      expect(await stale.save({ user: { ...user, address } })).toBe(true)
    }
    expect(stale.errors).toEqual([])
    return { stale, stored: () => stateIn(storage, {}, initial) }
  }

  it('stays out of an object whose id changed', async () => {
    const { stored } = await afterStaleEdits({ id: 1 }, tab => tab.save({ user: { id: 2 } }))
    expect((await stored()).user).toEqual({ id: 2 })
  })

  it('stays out of what came after a null, with no id to tell', async () => {
    const { stored } = await afterStaleEdits({ name: 'Ada' }, async tab => {
      await tab.save({ user: null })
      await tab.save({ user: { name: 'Bo' } })
    })
    expect((await stored()).user).toEqual({ name: 'Bo' })
  })

  it('stays out of what was cleared and filled again', async () => {
    const logIn = async tab => {
      tab.store.dispatch(set(INITIAL))
      await tab.saved.clear()
      await tab.save({ user: { name: 'Bo', theme: 'light' }, cart: ['his'] })
    }
    const { stale, stored } = await afterStaleEdits({ name: 'Ada' }, logIn, INITIAL)
    await stale.save({ cart: ['hers', 'more'] })
    expect(await stored()).toEqual({
      ...INITIAL,
      user: { name: 'Bo', theme: 'light' },
      cart: ['his'],
    })
  })

  it('does not keep the tab from logging in', async () => {
    const { stale, stored } = await afterStaleEdits({ id: 1 }, async tab => {
      await tab.saved.clear()
      await tab.save({ user: { id: 2, name: 'Bo' } })
    })
    await stale.save({ user: { id: 3 } })
    expect((await stored()).user).toEqual({ id: 3 })
  })

  it('goes into a list that only became empty', async () => {
    const { stale, stored } = await afterStaleEdits({ id: 1 }, tab => tab.save({ cart: [] }))
    await stale.save({ cart: ['hers', 'more'] })
    expect((await stored()).cart).toEqual(['more'])
  })
})

describe('with no id to tell two users apart,', () => {
  const OPTIONS = { keys: ['app'] }
  const openTab = async storage => {
    const tab = await open(storage, OPTIONS, { app: {} })
    return changes => tab.save({ app: { ...tab.store.getState().app, ...changes } })
  }
  const userIn = async storage => (await stateIn(storage, OPTIONS, { app: {} })).app.user

  it.each([null, undefined])('a logout to %s keeps a stale edit out for good', async nobody => {
    const storage = await holding({ app: { user: { name: 'Ada' } } }, OPTIONS)
    const [stale, other] = [await openTab(storage), await openTab(storage)]
    for (const user of [nobody, { name: 'Bo' }]) await other({ user })
    for (let round = 0; round < 20; round++) await other({ dialog: round % 2 ? null : { round } })
    await stale({ user: { name: 'Ada', address: '1 Elm St' } })
    expect(await userIn(storage)).toEqual({ name: 'Bo' })
  })

  it.each([
    [null, {}],
    [{ id: 1 }, { id: 2 }],
  ])('a tab that missed a logout from %j keeps the edits to its own login', async (first, id) => {
    const storage = await holding({ app: { user: first } }, OPTIONS)
    const [late, other] = [await openTab(storage), await openTab(storage)]
    for (const user of [{ ...first, card: { n: 1 } }, { ...first, card: null }, null])
      await other({ user })
    await late({ user: { ...id, name: 'Bo', card: { n: 2 } } })
    await other({ page: 2 })
    await late({ user: { ...id, name: 'Bob', card: { n: 3 } } })
    expect(await userIn(storage)).toEqual({ ...id, name: 'Bob', card: { n: 3 } })
  })
})

describe.each(STORAGES)('on %s storage, an object in an item', (_, adapt) => {
  const seats = (first, second = { name: 'Cy' }) => ({
    cart: [first, second].map((guest, id) => ({ id, guest })),
  })

  it('takes no stale edit after a null, while the other items do', async () => {
    const storage = await holding(seats({ name: 'Ada' }))
    const [stale, other] = [await open(adapt(storage)), await open(adapt(storage))]
    for (const guest of [null, { name: 'Bo' }]) await other.save(seats(guest))
    await stale.save(seats({ name: 'Ada', diet: 'vegan' }, { name: 'Cy', diet: 'any' }))
    expect(await stateIn(storage)).toMatchObject({
      cart: [{ guest: expect.not.objectContaining({ diet: 'vegan' }) }, { guest: { diet: 'any' } }],
    })
  })

  it('does not make a logout forgotten, however many become null', async () => {
    const rows = by => Array.from({ length: 20 }, (_, id) => ({ id, by }))
    const storage = await holding({ user: { who: { name: 'Ada' }, rows: rows({}) } })
    const [stale, other] = [await open(adapt(storage)), await open(adapt(storage))]
    const edit = (tab, fields) => tab.save({ user: { ...tab.store.getState().user, ...fields } })
    for (const fields of [{ who: null }, { who: { name: 'Bo' } }, { rows: rows(null) }])
      await edit(other, fields)
    await edit(stale, { who: { name: 'Ada', address: '1 Elm St' } })
    expect((await stateIn(storage)).user.who).toEqual({ name: 'Bo' })
  })
})

describe.each(STORAGES)('when %s storage is emptied from outside', (_, adapt) => {
  async function afterEmptying(options) {
    const storage = await holding({ cart: [1, 2], user: { name: 'Ada', theme: 'light' } })
    const tab = await open(adapt(storage), options)
    storage.data.clear()
    expect(await tab.save({ cart: [1, 2, 3], user: { name: 'Ada', theme: 'dark' } })).toBe(true)
    return stateIn(storage)
  }

  it('a key that changes is saved whole', async () => {
    expect(await afterEmptying()).toMatchObject({ cart: [1, 2, 3], user: { name: 'Ada' } })
  })

  it('with sync, that is a logout', async () => {
    const stored = await afterEmptying({ sync: true })
    expect(stored).toMatchObject({ cart: [3], user: { name: '', theme: 'dark' } })
  })
})
