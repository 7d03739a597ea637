import { describe, expect, it, vi } from 'vitest'
import { storageKitten } from 'redux-oxide/compat/redux-kittens'
import { stubPage } from '../../support/page.js'
import { require } from '../../support/require.js'
import { fakeStorage, slowly } from '../../support/storage.js'
import { plainStore, reduxVersions, until } from '../../support/store.js'

async function run(store, method, data) {
  store.actions.length = 0
  store.dispatch({ type: 'io', payload: { use: 'storage', method, data } })
  expect(store.actions).toEqual([{ type: 'io', payload: data, meta: { sequence: 'begin' } }])
  const { meta, payload } = await until(() => store.actions[1])
  return [meta.sequence, payload]
}

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it.each([
    ['the original', () => require('redux-kittens/dist/storageKitten.js').default],
    ['the drop-in', () => storageKitten],
  ])('%s sets, gets and removes keys of localStorage', async (_, load) => {
    vi.stubGlobal('navigator', stubPage().navigator)
    const store = makeStore(load()())
    const data = { name: 'Ada', list: [1] }
    expect(await run(store, 'SET', data)).toEqual(['complete', data])
    const texts = { name: 'Ada', list: '[1]' }
    expect({ ...localStorage }).toEqual(texts)
    const got = await run(store, undefined, ['name', 'list', 'none'])
    expect(got).toEqual(['complete', { ...texts, none: null }])
    expect(await run(store, 'remove', 'name')).toEqual(['complete', { name: null }])
    expect(localStorage).toHaveLength(1)
  })
})

it('parses what an asynchronous adapter holds, and emits its failures', async () => {
  const storage = fakeStorage({ list: '[1]', name: 'Ada' })
  const store = plainStore(storageKitten({ storage: slowly(storage) }))
  expect(await run(store, 'get', ['list', 'name'])).toEqual([
    'complete',
    { list: [1], name: 'Ada' },
  ])
  storage.failing = 'setItem'
  expect(await run(store, 'set', { a: 1 })).toMatchObject(['error', { name: 'QuotaExceededError' }])
})

it("does not take another kitten's result for a command", () => {
  const storage = fakeStorage({ token: 'kept' })
  const payload = { use: 'storage', method: 'remove', data: 'token' }
  const reply = { type: 'load', payload, meta: { sequence: 'complete' } }
  expect(plainStore(storageKitten({ storage })).dispatch(reply)).toBe(reply)
  expect(storage.dump()).toEqual({ token: 'kept' })
})
