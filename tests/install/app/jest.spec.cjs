/** @jest-environment jsdom */

const { expect, it } = require('@jest/globals')
// jsdom has no fetch, so its users bring one.
require('whatwg-fetch')

it('runs', async () => {
  expect(await require('./required.cjs').run(process.env.API)).toBe('hello wörld')
})
