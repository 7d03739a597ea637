// A test fails if anything reaches the console, unless it replaces the method itself. That covers
// Redux Toolkit's serialisability check and errors that were reported to nobody.

import fc from 'fast-check'
import { afterEach, beforeEach, expect, vi } from 'vitest'
import { waiting } from '../../pkg/esm/inline.js'

fc.configureGlobal({ seed: 20_261_221 })

// Without a bundler every piece is imported. An engine's tests must pass on its own pieces alone.
beforeEach(() => waiting.clear())

let logged

beforeEach(() => {
  logged = []
  for (const method of ['error', 'warn']) {
    vi.spyOn(console, method).mockImplementation((...args) => {
      // Redux Toolkit warns when its own checks are slow, which depends on the machine.
      if (!/Middleware took \d+ms/.test(args[0])) logged.push(args)
    })
  }
})

/** Node's `fetch` sets timers for its idle connections, which a later test would take for ours. */
async function dropConnections() {
  const key = Symbol.for('undici.globalDispatcher.1')
  const pool = globalThis[key]
  if (!pool) return
  globalThis[key] = new pool.constructor()
  await pool.destroy()
}

// Registered first, so that it runs last: after the test's stores are disposed of.
beforeEach(({ onTestFinished }) => onTestFinished(dropConnections))

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
  vi.unstubAllGlobals()
  expect(logged).toEqual([])
})
