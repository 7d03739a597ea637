import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { drain } from '../../support/async.js'
import { stubPage } from '../../support/page.js'
import { gate } from '../../support/server.js'
import { holding, INITIAL, open, stateIn } from '../../support/session.js'
import { fakeStorage, set, slowly } from '../../support/storage.js'
import { until } from '../../support/store.js'

describe('a last write, with no time to read,', () => {
  async function closeWith({ saved, store }, changes) {
    store.dispatch(set(changes))
    saved.dispose()
    await drain()
  }

  it('leaves the index of a newer version', async () => {
    const storage = await holding({ cart: [1] })
    const old = await open(slowly(storage))
    await (await open(storage, { version: 1 })).save({ cart: [2] })
    await closeWith(old, { user: { name: 'Ada' } })
    expect((await stateIn(storage, { version: 1 })).cart).toEqual([2])
  })

  it('leaves the keys that another tab has listed', async () => {
    const [storage, options] = [fakeStorage(), { keys: undefined }]
    const stale = await open(slowly(storage), options)
    await (await open(storage, options)).save({ cart: [1] })
    await closeWith(stale, { scratch: 2 })
    expect(await stateIn(storage, options)).toMatchObject({ cart: [1], scratch: 2 })
  })

  it('undoes a save that is in flight', async () => {
    const storage = await holding({ cart: [1] })
    const [begun, landed] = [gate(), gate()]
    let isClosed = false
    const wait = name => (name === 'setItem' ? (begun.open(), landed) : isClosed && gate())
    const app = await open(slowly(storage, wait))
    app.save({ cart: [2] })
    await begun
    isClosed = true
    await closeWith(app, { cart: [1] })
    landed.open()
    await drain()
    expect((await stateIn(storage)).cart).toEqual([1])
  })

  it("doesn't bring back a user after another tab has cleared", async () => {
    const window = stubPage()
    const [storage, options] = [fakeStorage(), { sync: true, throttle: 30_000 }]
    const initial = { ...INITIAL, user: null }
    let frozen
    const freezing = slowly(storage, name => name === 'getItem' && frozen)
    const hidden = await open(freezing, options, initial)
    hidden.store.dispatch(set({ user: { token: 'secret' } }))
    frozen = gate()
    window.dispatchEvent(new window.Event('pagehide'))
    await until(() => storage.data.has('oxide:session:app'))
    const other = await open(storage, options, initial)
    expect(other.store.getState().user).toEqual({ token: 'secret' })
    other.store.dispatch(set({ user: null }))
    await other.saved.clear()
    frozen.open()
    await until(() => hidden.store.getState().user === null)
    await hidden.saved.flush()
    expect((await stateIn(storage, {}, initial)).user).toBe(null)
    for (const app of [hidden, other]) app.saved.dispose()
  })
})

it('ends with the last state stored, however edits, hiding, saves and failures interleave', async () => {
  const window = stubPage()
  const holds = async steps => {
    const [storage, waiting] = [fakeStorage(), []]
    let isStepping = false
    const stepping = slowly(storage, () => isStepping && new Promise(go => waiting.push(go)))
    const { saved, store } = await open(stepping, { throttle: 30_000 })
    const edit = change => store.dispatch(set({ cart: change(store.getState().cart) }))
    const land = async failing => {
      storage.failing = failing
      waiting.shift()?.()
      await drain()
      storage.failing = undefined
    }
    const perform = {
      add: id => edit(cart => [...cart, { id }]),
      undo: () => edit(cart => cart.slice(0, -1)),
      hide: () => window.dispatchEvent(new window.Event('pagehide')),
      save: () => void saved.flush(),
      land: () => land(),
      fail: () => land('setItem'),
    }
    isStepping = true
    for (const [id, step] of steps.entries()) await perform[step](id)
    const { cart } = store.getState()
    isStepping = false
    waiting.forEach(go => go())
    expect(await saved.flush()).toBe(true)
    saved.dispose()
    expect((await stateIn(storage)).cart).toEqual(cart)
  }
  const step = fc.constantFrom('add', 'undo', 'hide', 'save', 'land', 'land', 'land', 'fail')
  const steps = fc.array(step, { minLength: 10, maxLength: 30 })
  await fc.assert(fc.asyncProperty(steps, holds), { seed: 1, numRuns: 200 })
})
