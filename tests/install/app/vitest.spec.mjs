import { expect, it } from 'vitest'
import { run } from './run.mjs'

it('runs', async () => {
  expect(await run(process.env.API)).toBe('hello wörld')
})
