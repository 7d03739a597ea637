// `npm test` runs every stage; `npm test -- lint node` runs the named ones.

import { findBrowser, findWebKit } from './lib/browsers.js'
import { build } from './lib/build.js'
import { fail, run, runTool, say } from './lib/shell.js'
import { checkStructure } from './lib/structure.js'

/** @param {string} project */
const vitest = project => runTool('vitest/vitest.mjs', ['run', '--project', project])

/** @type {Record<string, (toolchain: import('./lib/toolchain.js').Toolchain) => void>} */
const STAGES = {
  lint({ cargo, cargoForWasm }) {
    checkStructure()
    cargo(['fmt', '--all', '--check'])
    cargo(['clippy', '--locked', '--workspace', '--all-targets', '--', '-D', 'warnings'])
    cargoForWasm(['clippy', '--', '-D', 'warnings'])
    runTool('prettier/bin/prettier.cjs', ['--check', '--log-level', 'warn', '.'])
    runTool('eslint/bin/eslint.js', ['--max-warnings', '0'])
    // The build has type-checked js/.
    for (const folder of ['scripts', 'www']) runTool('typescript/bin/tsc', ['--project', folder])
  },
  rust: ({ cargo }) => cargo(['test', '--locked', '--workspace']),
  size: () => run(process.execPath, ['bench/size.js']),
  node: () => vitest('node'),
  browser() {
    for (const name of /** @type {const} */ (['chromium', 'firefox'])) findBrowser(name)
    if (!findWebKit()) say("WebKit can't be installed here, so its tests are skipped")
    vitest('browser')
    vitest('private')
  },
  install: () => vitest('install'),
}

const chosen = process.argv.slice(2)
const unknown = chosen.find(name => !Object.hasOwn(STAGES, name))
if (unknown) fail(`There is no stage "${unknown}". Choose from ${Object.keys(STAGES).join(', ')}.`)

const toolchain = await build()
for (const [name, stage] of Object.entries(STAGES)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue
  say(`Testing: ${name}`)
  stage(toolchain)
}
say('All passed')
