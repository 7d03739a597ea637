// `npm run faults`: the fault tests of `npm test`, at full length.

import { findBrowser } from './lib/browsers.js'
import { build } from './lib/build.js'
import { runTool } from './lib/shell.js'

await build()
findBrowser('chromium')
process.env.FAULTS = 'long'
runTool('vitest/vitest.mjs', ['run', 'faults'])
