import { expect, it } from 'vitest'
import { scaled } from '../../support/faults.js'
import { runModule } from '../../support/process.js'

const COUNT = scaled(100_000, 1_000_000)

it(
  `takes ${COUNT} mixed actions with throwing reducers and callbacks, and its memory levels off`,
  { timeout: 900_000 },
  async () => {
    const source = `import { dispatchMixed } from './tests/support/mixed-actions.js'
    console.log(JSON.stringify(await dispatchMixed(${COUNT})))`
    const { starts, ends, errors, traps, stillLoading, samples } = JSON.parse(
      await runModule(source, ['--expose-gc']),
    )
    expect({ traps, ends, stillLoading }).toEqual({ traps: 0, ends: starts, stillLoading: 0 })
    expect(Math.min(starts, errors)).toBeGreaterThan(COUNT / 20)
    // A leak of 40 bytes per action would show over the quick run.
    for (const kind of ['wasm', 'heap'])
      expect(samples[4][kind] - samples[1][kind], kind).toBeLessThan(2_000_000)
  },
)
