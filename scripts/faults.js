// `npm run faults`: the simulations, the fault tests and the outbox's browser tests of
// `npm test`, at full length.

import { findBrowser } from './lib/browsers.js'
import { build } from './lib/build.js'
import { buildRelease } from './lib/release.js'
import { runTool } from './lib/shell.js'

const { cargo } = await build()
findBrowser('chromium')
process.env.SEEDS ??= '100000'
cargo(['test', '--locked', '--release', '--lib', '::sim::'])
process.env.FAULTS = 'long'
process.env.RELEASED_PACKAGE = buildRelease()
runTool('vitest/vitest.mjs', ['run', 'faults', 'browser/outbox'])
