// Rust → the module and its glue.

import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digest, fail, isStamped, root, runTool, say } from './shell.js'
import { TARGET, targetFolder } from './toolchain.js'

export const generatedFolder = join(root, 'js', 'generated')

// `strip = true` in Cargo.toml would remove a section that wasm-bindgen reads, so it is done here.
const OPTIMISE = ['-Oz', '--strip-debug', '--strip-producers', '--strip-target-features']

// In the glue, these take the place of the globals that have their names.
const STAND_INS = `import { TextDecoder, TextEncoder } from '../text-codec.js'
import { clearTimeout, setTimeout } from '../timer-functions.js'
`

/**
 * Writes `glue.js`, `glue.d.ts` and `module.wasm`.
 * @param {import('./toolchain.js').Toolchain} toolchain
 * @param {{folder?: string, features?: string, optimise?: boolean}} [options]
 */
export function buildWasm(toolchain, { folder = generatedFolder, features, optimise = true } = {}) {
  say('Compiling the engines (a few minutes the first time)')
  const selection = features ? ['--no-default-features', '--features', features] : []
  toolchain.cargoForWasm(['build', ...selection])

  const compiled = join(targetFolder, TARGET, 'wasm', 'redux_oxide.wasm')
  const stamp = join(folder, '.digest')
  const fingerprint = digest([compiled, fileURLToPath(import.meta.url)]) + optimise
  if (isStamped(stamp, fingerprint)) return

  say('Generating the glue and optimising the module')
  mkdirSync(folder, { recursive: true })
  toolchain.cargo(['run', '--locked', '--package', 'bindgen', '--', compiled, folder])
  const [bound, module] = [join(folder, 'glue_bg.wasm'), join(folder, 'module.wasm')]
  if (optimise) runTool('binaryen/bin/wasm-opt', [bound, ...OPTIMISE, '-o', module])
  else copyFileSync(bound, module)

  const glue = join(folder, 'glue.js')
  // See tools/bindgen for the names.
  const renamed = readFileSync(glue, 'utf8').replaceAll(
    /(__wbg_\w+_[\da-f]{6})[\da-f]{10}\b/g,
    '$1',
  )
  writeFileSync(glue, STAND_INS + inlineCatches(renamed))
  const base64 = readFileSync(module).toString('base64')
  writeFileSync(join(folder, 'bytes.ts'), `export const base64: string = '${base64}'\n`)
  writeFileSync(stamp, fingerprint)
}

/**
 * wasm-bindgen wraps each checked import in a new closure, which it calls through `arguments`. A
 * plain `try` does the same in a fraction of the time.
 * @param {string} glue
 */
function inlineCatches(glue) {
  const wrapped =
    /function\(\) \{ return handleError\(function (\(.*?\)) \{(.*?)\}, arguments\); \}/gs
  const store = 'wasm.__wbindgen_exn_store(addToExternrefTable0(error))'
  const inlined = glue.replaceAll(wrapped, `function$1 { try {$2} catch (error) { ${store} } }`)
  if (inlined === glue) fail("wasm-bindgen's glue has changed its shape; see inlineCatches.")
  return inlined
}
