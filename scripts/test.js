// `npm test` runs every stage; `npm test -- lint node` runs the named ones.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { findBrowser, findWebKit } from './lib/browsers.js'
import { build } from './lib/build.js'
import { fail, run, runTool, say } from './lib/shell.js'
import { checkStructure } from './lib/structure.js'
import { targetFolder } from './lib/toolchain.js'

/** @param {string} project @param {string[]} more */
const vitest = (project, ...more) =>
  runTool('vitest/vitest.mjs', ['run', '--project', project, ...more])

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
  rust({ cargo }) {
    // Apart, or cargo would build the tool's dependencies again with other features.
    cargo(['test', '--locked', '--lib'])
    cargo(['test', '--locked', '--package', 'module'])
  },
  size: () => run(process.execPath, ['bench/size.js']),
  node: () => vitest('node'),
  browser() {
    for (const name of /** @type {const} */ (['chromium', 'firefox'])) findBrowser(name)
    if (!findWebKit()) say("WebKit can't be installed here, so its tests are skipped")
    vitest('browser')
  },
  private: () => vitest('private'),
  // Each of its files mostly waits for a tool that uses one core.
  install: () => vitest('install', '--maxWorkers=2'),
}

const chosen = process.argv.slice(2)
const unknown = chosen.find(name => !Object.hasOwn(STAGES, name))
if (unknown) fail(`There is no stage "${unknown}". Choose from ${Object.keys(STAGES).join(', ')}.`)

const toolchain = await build()
if (chosen.length > 0) runHere(chosen)
else {
  runHere(['size'])
  // The Node tests use one core. The browsers need both, or their pages miss deadlines.
  const finish = runBeside(['lint', 'rust'])
  runHere(['node'])
  await finish()
  runHere(['browser', 'private', 'install'])
}
say('All passed')

/** @param {string[]} names */
function runHere(names) {
  for (const [name, stage] of Object.entries(STAGES).filter(([name]) => names.includes(name))) {
    say(`Testing: ${name}`)
    stage(toolchain)
  }
}

/** Gives a function that waits for the stages, and shows their output. @param {string[]} names */
function runBeside(names) {
  const path = join(targetFolder, 'beside.log')
  const log = openSync(path, 'w')
  const child = spawn(process.execPath, [import.meta.filename, ...names], {
    stdio: ['ignore', log, log],
  })
  closeSync(log)
  process.on('exit', () => child.kill())
  const ended = once(child, 'exit')
  return async () => {
    const [code] = await ended
    console.error(readFileSync(path, 'utf8'))
    if (code !== 0) fail(`One of these stages failed: ${names.join(', ')}`)
  }
}
