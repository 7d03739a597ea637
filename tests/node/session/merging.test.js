import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { gate } from '../../support/server.js'
import { holding, INITIAL, open, stateIn } from '../../support/session.js'
import { fakeStorage, set, slowly } from '../../support/storage.js'
import { until } from '../../support/store.js'

it('brings back no user whom another tab has logged out', async () => {
  const initial = { ...INITIAL, user: null }
  const storage = await holding({ user: { token: 'secret', theme: 'light' } })
  const [stale, other] = [await open(storage, {}, initial), await open(storage, {}, initial)]
  await other.save({ user: null })
  await stale.save({ user: { token: 'secret', theme: 'dark' } })
  expect((await stateIn(storage, {}, initial)).user).toBe(null)
})

it('saves a migration at once, whatever the throttle', async () => {
  const storage = await holding({ cart: [1] })
  await open(slowly(storage), { version: 1, throttle: 30_000 })
  await until(() => JSON.parse(storage.data.get('oxide:session:app')).version === 1)
  expect((await stateIn(storage, { version: 1 })).cart).toEqual([1])
})

it('leaves what another tab saved, even in the same object and on later saves', async () => {
  const storage = fakeStorage()
  const [stale, other] = [await open(storage), await open(storage)]
  await other.save({ cart: [1], user: { name: 'Ada', theme: 'light' } })
  for (const theme of ['dark', 'blue']) await stale.save({ user: { name: '', theme } })
  expect(await stateIn(storage)).toMatchObject({ cart: [1], user: { name: 'Ada', theme: 'blue' } })
})

it("leaves another tab's array when this tab has only copied its own", async () => {
  const storage = await holding({ cart: [{ id: 1 }] })
  const [stale, other] = [await open(storage), await open(storage)]
  await other.save({ cart: [{ id: 1 }, { id: 2 }] })
  await stale.save({ cart: stale.store.getState().cart.map(item => ({ ...item })) })
  expect((await stateIn(storage)).cart).toEqual([{ id: 1 }, { id: 2 }])
  await stale.save({ cart: [{ id: 3 }] })
  expect((await stateIn(storage)).cart).toEqual([{ id: 2 }, { id: 3 }])
})

it('brings back only its own changes after another tab has cleared', async () => {
  const storage = await holding({ user: { name: 'Ada', theme: 'light' } })
  const [stale, other] = [await open(storage), await open(storage)]
  for (const theme of ['dark', 'blue']) {
    stale.store.dispatch(set({ user: { name: 'Ada', theme } }))
    await other.saved.clear()
    await stale.saved.flush()
    expect((await stateIn(storage)).user).toEqual({ name: '', theme })
  }
})

describe('a list that two tabs change', () => {
  async function merged(base, theirs, ...ours) {
    const storage = await holding({ cart: base })
    const [stale, other] = [await open(storage), await open(storage)]
    await other.save({ cart: theirs })
    for (const cart of ours) await stale.save({ cart })
    expect(stale.errors).toEqual([])
    return (await stateIn(storage)).cart
  }

  const [x, y] = [count => ({ sku: 'x', count }), count => ({ sku: 'y', count })]

  it.each([
    ['both append', ['a'], ['a', 'b'], ['a', 'c'], ['a', 'b', 'c']],
    ['both add the same', [], ['a'], ['a'], ['a']],
    ['they add a repeat', ['a'], ['a', 'a'], ['a', 'b'], ['a', 'a', 'b']],
    ['they remove and we add', ['a', 'b'], ['b'], ['a', 'b', 'c'], ['b', 'c']],
    ['they add and we empty it', ['a'], ['a', 'b'], [], ['b']],
    ['they add and we reorder', ['a', 'b'], ['a', 'b', 'c'], ['b', 'a'], ['b', 'c', 'a']],
    ['each edits another item', [x(1), y(1)], [x(1), y(2)], [x(3), y(1)], [x(3), y(2)]],
    ['both edit one item', [x(1)], [x(2)], [x(3)], [x(3)]],
    ['each changes another half of a pair', [1, 2], [1, 5], [3, 2], [3, 5]],
    ['both change a pair', [1, 2], [4, 5], [6, 7], [6, 7]],
    [
      'each edits another field under one id',
      [{ id: 1, text: 'a', done: false }],
      [{ id: 1, text: 'b', done: false }],
      [{ id: 1, text: 'a', done: true }],
      [{ id: 1, text: 'b', done: true }],
    ],
    ['we edit what they removed', [{ id: 1 }], [], [{ id: 1, n: 1 }], []],
    ['bounds meet', [0, 100], [0, 50], [50, 100], [50, 50]],
    ['slots repeat', [0, 0, 1], [1, 0, 1], [0, 0, 0], [1, 0, 0]],
    ['both make a first pair', null, [48.8, 2.3], [51.5, -0.1], [51.5, -0.1]],
  ])('merges when %s', async (_, base, theirs, ours, expected) => {
    expect(await merged(base, theirs, ours)).toEqual(expected)
  })

  it("keeps the other tab's item through later saves", async () => {
    expect(await merged([], ['a'], ['b'], ['b', 'c'], ['c'])).toEqual(['a', 'c'])
  })

  it('has each item that both kept or either added, once, and ours in our order', async () => {
    const ids = fc.shuffledSubarray([1, 2, 3, 4, 5, 6, 7])
    const holds = async (base, theirs, ours) => {
      const lists = [base, theirs, ours].map(list => list.map(id => ({ id })))
      const result = (await merged(...lists)).map(({ id }) => id)
      const isKept = id => !base.includes(id) || (ours.includes(id) && theirs.includes(id))
      expect(result.toSorted()).toEqual([...new Set([...ours, ...theirs])].filter(isKept).sort())
      if (String(ours) === String(base)) expect(result).toEqual(theirs)
      else expect(result.filter(id => ours.includes(id))).toEqual(ours.filter(isKept))
    }
    await fc.assert(fc.asyncProperty(ids, ids, ids, holds), { seed: 1, numRuns: 200 })
  })
})

it('counts NaN as unchanged', async () => {
  const storage = fakeStorage()
  const { save } = await open(storage, { keys: ['cart', 'scratch'] }, { cart: [], scratch: NaN })
  await save({ cart: [1] })
  expect(storage.writes.filter(key => key.endsWith('scratch'))).toEqual([])
})

it('gives a tab all of the state while another tab is migrating it', async () => {
  const migrate = ({ cart, user }) => ({ cart: cart.map(id => ({ id })), user })
  // The second tab stalls at each of its reads in turn, until the first has removed the old data.
  for (const stalled of [1, 2, 3, 4, 5, 6]) {
    const storage = await holding({ cart: [1], user: { name: 'Ada' } })
    const migrated = gate()
    let reads = 0
    const stalling = slowly(storage, name => name === 'getItem' && ++reads === stalled && migrated)
    const second = open(stalling, { version: 1, migrate })
    await until(() => reads >= stalled)
    await (await open(storage, { version: 1, migrate })).saved.flush()
    migrated.open()
    const { store } = await second
    expect(store.getState()).toMatchObject({ cart: [{ id: 1 }], user: { name: 'Ada' } })
  }
})
