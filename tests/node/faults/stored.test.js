// Damage to what `session` has stored must give a clear error or a result, and never a trap.

import fc from 'fast-check'
import { expect, it } from 'vitest'
import { scaled } from '../../support/faults.js'
import { open, stateIn } from '../../support/session.js'
import { fakeStorage } from '../../support/storage.js'

const junk = fc.oneof(
  fc.constantFrom('', '.', ':', '"', '-1', '1e400', 'null', '[]', '.0', 'z'.repeat(11), '\ud800'),
  fc.nat().map(number => number.toString(36)),
  fc.json({ maxDepth: 1 }),
)

it('takes any damage to any stored text, and works again after clear()', async () => {
  const sound = fakeStorage()
  const { save } = await open(sound)
  for (const name of ['ada', 'bob']) await save({ cart: [{ id: name }], user: { name } })
  await save({ user: null })
  const edit = fc.tuple(fc.constantFrom(...sound.data.keys()), fc.nat(), fc.nat(4), junk)

  async function check(edits) {
    const storage = fakeStorage(sound.dump())
    for (const [key, place, length, added] of edits) {
      const text = storage.data.get(key)
      const at = place % (text.length + 1)
      storage.data.set(key, text.slice(0, at) + added + text.slice(at + length))
    }
    const app = await open(storage)
    await app.save({ cart: ['new'] })
    const isUnclear = error => error instanceof WebAssembly.RuntimeError || !error?.message
    expect(app.errors.filter(isUnclear)).toEqual([])
    await app.saved.clear()
    await app.save({ cart: ['later'] })
    app.saved.dispose()
    expect((await stateIn(storage)).cart).toEqual(['later'])
  }
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 })
  await fc.assert(fc.asyncProperty(edits, check), { numRuns: scaled(100, 10_000) })
}, 600_000)
