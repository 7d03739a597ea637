import { createSession } from 'redux-oxide/compat/redux-session'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { stubPage } from '../../support/page.js'
import { bothOf } from '../../support/originals.js'
import { set, settable } from '../../support/storage.js'
import { reduxVersions } from '../../support/store.js'

beforeEach(() => {
  stubPage()
  vi.useFakeTimers()
})

describe.each(bothOf('redux-session'))('%s', (_, { createSession }, makeStore) => {
  it('saves the selection under <ns>.root at once, then at the end of the window, and clears', () => {
    const store = makeStore(createSession({ ns: 'shop', selectState: it => [it.n] }), settable({}))
    for (const n of [1, 2, 3]) expect(store.dispatch(set({ n }))).toEqual(set({ n }))
    vi.advanceTimersByTime(1999)
    expect(localStorage.getItem('shop.root')).toBe('[1]')
    vi.advanceTimersByTime(1)
    expect(localStorage.getItem('shop.root')).toBe('[3]')
    store.dispatch({ type: 'CLEAR_STORED_STATE' })
    expect(localStorage).toHaveLength(0)
  })

  it('gives a custom adapter the options, and uses a custom debounce', () => {
    const adapter = { check: vi.fn(), has: () => false, get() {}, set: vi.fn(), clear() {} }
    const options = { ns: 'shop', more: 1, debounce: save => save }
    const store = makeStore(createSession({ ...options, adapter }), settable({}))
    for (const n of [1, 2]) store.dispatch(set({ n }))
    const given = { ...options, throttle: 2000, silent: false }
    expect(adapter.check.mock.calls).toEqual([[given]])
    expect(adapter.set.mock.calls).toEqual([1, 2].map(n => ['shop', { n }, given]))
  })

  it("uses the window's storage as it is at each save", () => {
    const store = makeStore(createSession({ ns: 'shop', debounce: save => save }), settable({}))
    for (const n of [1, 2]) {
      const setItem = vi.fn()
      vi.stubGlobal('window', { localStorage: { getItem: () => null, setItem } })
      store.dispatch(set({ n }))
      expect(setItem.mock.calls).toEqual([['shop.root', `{"n":${n}}`]])
    }
    expect(localStorage).toHaveLength(0)
  })

  it('refuses a bad namespace or adapter', () => {
    expect(() => createSession({ ns: '' })).toThrow('valid namespace "ns"')
    expect(() => createSession({ ns: 'a', adapter: {} })).toThrow('could not be found!  You can')
  })
})

describe.each(reduxVersions)('the drop-in on %s', (_, makeStore) => {
  const loaded = { type: 'LOAD_STORED_STATE', storedState: { n: 1 } }

  it('hydrates before the first action, or else in a microtask', async () => {
    localStorage.setItem('shop.root', '{"n":1}')
    const [busy, quiet] = [0, 1].map(() =>
      makeStore(createSession({ ns: 'shop' }), () => ({ n: 1 })),
    )
    busy.dispatch({ type: 'first' })
    await Promise.resolve()
    expect([busy.actions, quiet.actions]).toEqual([[loaded, { type: 'first' }], [loaded]])
  })

  it('keeps state in a cookie', async () => {
    const start = () =>
      makeStore(createSession({ ns: 'a', adapter: 'cookieStorage' }), settable({}))
    start().dispatch(set({ n: 1 }))
    const later = start()
    await Promise.resolve()
    expect([later.actions, localStorage.length]).toEqual([[loaded], 0])
  })

  it('saves when the page goes, and not after a clear', () => {
    const store = makeStore(createSession({ ns: 'shop' }), settable({}))
    for (const n of [1, 2]) store.dispatch(set({ n }))
    window.dispatchEvent(new window.Event('pagehide'))
    expect(localStorage.getItem('shop.root')).toBe('{"n":2}')
    vi.advanceTimersByTime(5000)
    for (const n of [3, 4]) store.dispatch(set({ n }))
    store.dispatch({ type: 'CLEAR_STORED_STATE' })
    vi.runAllTimers()
    expect(localStorage).toHaveLength(0)
  })

  it('reports damaged data and keeps it', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    localStorage.setItem('shop.root', '{"n')
    makeStore(createSession({ ns: 'shop' })).dispatch({ type: 'any' })
    vi.runAllTimers()
    expect([localStorage.getItem('shop.root'), logged.mock.calls.length]).toEqual(['{"n', 1])
  })
})
