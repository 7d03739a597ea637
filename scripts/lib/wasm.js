// Rust → the module, its pieces and its glue.

import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digest, fail, isStamped, root, runTool, say } from './shell.js'
import { TARGET, targetFolder } from './toolchain.js'

export const generatedFolder = join(root, 'js', 'generated')
const TOOL_SOURCES = join(root, 'tools', 'module', 'src')

const COMPILE = [
  '-Clink-arg=--emit-relocs',
  // Below a stack of 1 MiB, each address of data would take four bytes and not three.
  '-Clink-arg=-zstack-size=983040',
  // Inlining a little more than `opt-level = "z"` does makes the iterators smaller.
  '-Cllvm-args=-inline-threshold=12',
  // These passes move work into locals ahead of time. That costs bytes, and the browser does it too.
  '-Cllvm-args=-enable-pre=false -enable-load-pre=false -disable-lsr',
  '-Cllvm-args=-disable-licm-promotion -disable-machine-licm',
  // One `memory.copy` is shorter than a row of loads and stores.
  '-Cllvm-args=-max-store-memcpy=1',
]

// `strip = true` in Cargo.toml would remove a section that wasm-bindgen reads, so it is done here.
// The lowest addresses are the far end of the stack.
const OPTIMISE = [
  '--low-memory-unused',
  '-Oz',
  '--strip-debug',
  '--strip-producers',
  '--strip-target-features',
]

// In the glue, these take the place of the globals that have their names.
const STAND_INS = `import { TextDecoder, TextEncoder } from '../text-codec.js'
import { clearTimeout, setTimeout } from '../timer-functions.js'
`
const SETTER = 'export function __wbg_set_wasm(exports: WebAssembly.Exports): void\n'

/**
 * Writes the glue, the whole module and its pieces. See tools/module.
 * @param {import('./toolchain.js').Toolchain} toolchain
 * @param {{optimise?: boolean}} [options]
 */
export function buildWasm(toolchain, { optimise = true } = {}) {
  say('Compiling the engines (a few minutes the first time)')
  // Most of the engines' compilation uses one core, so our tool is built meanwhile.
  toolchain.cargoEarly(['build', '--locked', '--package', 'module'])
  toolchain.cargoForWasm(['rustc', '--', ...COMPILE])

  const linked = join(targetFolder, TARGET, 'wasm', 'redux_oxide.wasm')
  const tool = readdirSync(TOOL_SOURCES).map(name => join(TOOL_SOURCES, name))
  const stamp = join(generatedFolder, '.digest')
  const fingerprint = digest([linked, fileURLToPath(import.meta.url), ...tool]) + optimise
  if (isStamped(stamp, fingerprint)) return

  say('Generating the glue, optimising the module and cutting it')
  const scratch = join(targetFolder, 'module')
  for (const folder of [scratch, generatedFolder]) {
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
  }
  const runOurTool = (/** @type {string[]} */ ...args) =>
    toolchain.cargo(['run', '--locked', '--package', 'module', '--', ...args])
  runOurTool('glue', linked, scratch)
  const [bound, optimised] = [join(scratch, 'glue_bg.wasm'), join(scratch, 'optimised.wasm')]
  if (optimise) copyFileSync(optimisedCopyOf(bound), optimised)
  runOurTool('cut', linked, optimise ? optimised : bound, generatedFolder)

  const read = (/** @type {string} */ name) => readFileSync(join(scratch, name), 'utf8')
  refuseBareResults(read('glue_bg.wasm.d.ts'))
  writeFileSync(join(generatedFolder, 'glue.js'), STAND_INS + inlineCatches(read('glue_bg.js')))
  writeFileSync(join(generatedFolder, 'glue.d.ts'), read('glue.d.ts') + SETTER)
  writeFileSync(stamp, fingerprint)
}

/**
 * The slowest step of the build. Its result is kept in the target folder, where it outlasts a change
 * to our own tool, and serves any checkout that shares the folder.
 * @param {string} bound
 */
function optimisedCopyOf(bound) {
  const [kept, stamp] = [
    join(targetFolder, 'optimised.wasm'),
    join(targetFolder, 'optimised.digest'),
  ]
  const fingerprint = digest([bound, join(root, 'node_modules/binaryen/package.json')]) + OPTIMISE
  if (isStamped(stamp, fingerprint)) return kept
  rmSync(stamp, { force: true })
  runTool('binaryen/bin/wasm-opt', [bound, ...OPTIMISE, '-o', kept])
  writeFileSync(stamp, fingerprint)
  return kept
}

/**
 * wasm-bindgen wraps each checked import in a new closure, which it calls through `arguments`. A
 * plain `try` does the same in a fraction of the time.
 * @param {string} glue
 */
function inlineCatches(glue) {
  const wrapped = /\(\) \{ return handleError\(function (\(.*?\)) \{(.*?)\}, arguments\); \}/gs
  const store = 'wasm.__wbindgen_exn_store(addToExternrefTable0(error))'
  const inlined = glue.replaceAll(wrapped, `$1 { try {$2} catch (error) { ${store} } }`)
  if (inlined === glue) fail("wasm-bindgen's glue has changed its shape; see inlineCatches.")
  return inlined
}

/**
 * Node 20 inlines a call of an export that returns one JavaScript value, and then crashes if the
 * caller is deoptimised during that call.
 * @param {string} declarations
 */
function refuseBareResults(declarations) {
  const name = /const (\w+): .*=> any;/.exec(declarations)?.[1]
  if (name) fail(`The export ${name} returns a bare Value, which can crash Node. Return Fallible.`)
}
