import fc from 'fast-check'
import { abort, delay, effects, timers, waitFor } from 'redux-oxide'
import { expect, it, vi } from 'vitest'
import { plainStore } from '../../support/store.js'

// Past 32 keys, the tables keep removed ones for a while.
const toggles = fc.array(fc.nat(79), { minLength: 300, maxLength: 600 })

it('knows which of many names have a timer, as they come and go', () => {
  vi.useFakeTimers()
  fc.assert(
    fc.property(toggles, ids => {
      const [store, pending] = [plainStore(timers()), new Set()]
      for (const name of ids.map(id => `due ${id}`)) {
        store.dispatch(pending.delete(name) ? abort(name) : pending.add(name) && delay(name, 10))
      }
      vi.runAllTimers()
      expect(store.types().filter(type => type.startsWith('due'))).toEqual([...pending])
    }),
    { numRuns: 20 },
  )
})

it('wakes each of many waiters, as their types come and go', async () => {
  await fc.assert(
    fc.asyncProperty(toggles, async ids => {
      const [store, waiting] = [plainStore(effects()), new Map()]
      for (const type of ids.map(String)) {
        const promise = waiting.get(type)
        if (waiting.delete(type)) expect(store.dispatch({ type })).toBe(await promise)
        else waiting.set(type, store.dispatch(waitFor(type)))
      }
      for (const [type, promise] of waiting) expect(store.dispatch({ type })).toBe(await promise)
    }),
    { numRuns: 20 },
  )
})
