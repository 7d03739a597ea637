import { describe, expect, it } from 'vitest'
import { stubPage } from '../../support/page.js'
import { open, stateIn } from '../../support/session.js'
import { fakeStorage, set, slowly } from '../../support/storage.js'

const KEYS = ['user.cart', 'user.id', 'user.name', 'user.team.id']
const GUEST = { id: null, name: '', cart: [], team: { id: 0 } }
const ADA = { id: 1, name: 'Ada', cart: ['hers'], team: { id: 7 } }
const BO = { id: 2, name: 'Bo', cart: ['his'], team: { id: 8 } }

describe.each([
  ['synchronous', storage => storage],
  ['asynchronous', storage => slowly(storage)],
])('with each field of a user a key of its own, on %s storage,', (_, adapt) => {
  async function twoTabs(first, options) {
    const storage = fakeStorage()
    async function openTab() {
      const tab = await open(adapt(storage), { keys: KEYS, ...options }, { user: GUEST })
      const user = () => tab.store.getState().user
      const change = fields => tab.store.dispatch(set({ user: { ...user(), ...fields } }))
      const edit = async fields => (change(fields), expect(await tab.saved.flush()).toBe(true))
      return { ...tab, user, change, edit }
    }
    await (await openTab()).edit(first)
    const stored = async () => (await stateIn(storage, { keys: KEYS }, { user: GUEST })).user
    return { one: await openTab(), other: await openTab(), stored, storage }
  }

  it.each([
    ['the next user', ADA, BO],
    ['a user whose fields are the same', ADA, { ...ADA, id: 2 }],
    ['a logout', ADA, GUEST],
    ['the first login', GUEST, { ...GUEST, id: 2 }],
  ])('a stale edit stays out of %s', async (_, first, next) => {
    const { one, other, stored } = await twoTabs(first)
    await other.edit(next)
    for (const name of ['a', 'b']) await one.edit({ name, cart: [name], team: { id: name } })
    expect(await stored()).toEqual(next)
  })

  it('a login takes in nothing that the last user has saved meanwhile', async () => {
    const { one, other, stored } = await twoTabs(ADA)
    await one.edit({ cart: ['hers', 'more'], name: 'Ada L.' })
    await other.edit({ ...BO, name: 'Ada' })
    expect(await stored()).toEqual({ ...BO, name: 'Ada' })
  })

  it('two tabs that log in as the same user both keep their edits', async () => {
    const { one, other, stored } = await twoTabs(GUEST)
    await one.edit({ id: 1, cart: ['a'] })
    await other.edit({ id: 1, cart: ['b'] })
    await one.edit({ cart: ['a', 'c'] })
    expect((await stored()).cart.toSorted()).toEqual(['a', 'b', 'c'])
  })

  it('a stale tab can log in after a clear() and another login', async () => {
    const { one, other, stored } = await twoTabs(ADA)
    await other.saved.clear()
    await other.edit(BO)
    await one.edit({ ...ADA, id: 3 })
    await one.edit({ name: 'Cy' })
    expect(await stored()).toEqual({ ...ADA, id: 3, name: 'Cy' })
  })

  it('a stale edit after a clear() does not keep a guest from saving', async () => {
    const { one, other, stored } = await twoTabs(ADA)
    other.change(GUEST)
    await other.saved.clear()
    await one.edit({ cart: ['hers', 'a'] })
    await other.edit({ cart: ['b'] })
    expect((await stored()).cart.toSorted()).toEqual(['a', 'b'])
  })

  it('a login that storage refused at first still takes the place of the last user', async () => {
    const { one, other, stored, storage } = await twoTabs(ADA)
    storage.failing = 'setItem'
    other.change(BO)
    expect(await other.saved.flush()).toBe(false)
    storage.failing = undefined
    await one.edit({ cart: ['hers', 'more'] })
    await other.edit({})
    expect(await stored()).toEqual(BO)
  })

  it('with sync, a tab drops its unsaved edit, and then edits the new user', async () => {
    stubPage()
    const { one, other, stored } = await twoTabs(ADA, { sync: true, throttle: 60_000 })
    one.change({ cart: ['hers', 'more'] })
    await other.edit(BO)
    await expect.poll(one.user).toEqual(BO)
    await one.edit({ cart: ['his', 'more'] })
    expect(await stored()).toEqual({ ...BO, cart: ['his', 'more'] })
    for (const tab of [one, other]) tab.saved.dispose()
  })
})

it.each([
  ['login', (edit, login) => ({ ...edit, ...login })],
  ['edit', (edit, login) => ({ ...login, ...edit })],
])(
  'when the %s overwrites the other in localStorage, the new user stays whole',
  async (_, land) => {
    const { localStorage } = stubPage()
    const openTab = () => open('local', { keys: KEYS }, { user: GUEST })
    const first = await openTab()
    await first.save({ user: ADA })
    const [stale, other, before] = [await openTab(), await openTab(), { ...localStorage }]
    async function unseenWrites(tab, user) {
      await tab.save({ user })
      tab.saved.dispose()
      const writes = Object.entries(localStorage).filter(([key, text]) => before[key] !== text)
      localStorage.clear()
      Object.assign(localStorage, before)
      return Object.fromEntries(writes)
    }
    const login = await unseenWrites(other, BO)
    const edit = await unseenWrites(stale, { ...ADA, cart: ['hers', 'more'] })
    Object.assign(localStorage, land(edit, login))
    const next = await openTab()
    expect(next.store.getState().user).toEqual(BO)
    for (const tab of [first, next]) tab.saved.dispose()
  },
)
