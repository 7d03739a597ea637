// `npm run size` prints what an app downloads, and fails past the budget in budget.json.
// With `-- --engines` it also builds a module of each engine alone.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from '../scripts/lib/build.js'
import { fail, root } from '../scripts/lib/shell.js'
import { targetFolder } from '../scripts/lib/toolchain.js'
import { buildWasm } from '../scripts/lib/wasm.js'

const toolchain = await build()
const { bundle, PEER_STACK } = await import('./bundle.js')

const ENGINES = 'http orchestrate effects timers loading sockets session idle offline replay'.split(
  ' ',
)
const budget = JSON.parse(readFileSync(join(root, 'bench', 'budget.json'), 'utf8'))
const gzipped = content => gzipSync(content, { level: 9 }).length

const sizes = {
  'redux-oxide.wasm': gzipped(readFileSync(join(root, 'pkg', 'redux-oxide.wasm'))),
  'redux-oxide/slim': gzipped(await bundle("export * from 'redux-oxide/slim'", { format: 'esm' })),
  'redux-oxide, with the module inlined': gzipped(
    await bundle("export * from 'redux-oxide'", { format: 'esm' }),
  ),
  'The peer stack': gzipped(await bundle(PEER_STACK, { format: 'esm' })),
}
if (process.argv.includes('--engines')) {
  for (const features of ENGINES) {
    const folder = join(targetFolder, 'engines', features)
    buildWasm(toolchain, { folder, features })
    sizes[`A module with only ${features}`] = gzipped(readFileSync(join(folder, 'module.wasm')))
  }
}

console.log('| File | Gzipped bytes | Budget |\n| --- | ---: | ---: |')
for (const [name, size] of Object.entries(sizes))
  console.log(`| ${name} | ${size} | ${budget[name] ?? ''} |`)
const over = Object.keys(budget).filter(name => !(sizes[name] <= budget[name]))
if (over.length > 0) fail(`Over the budget in bench/budget.json: ${over.join(', ')}`)
