// Rust → the module and its glue.

import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digest, isStamped, root, runTool, say } from './shell.js'
import { TARGET, targetFolder } from './toolchain.js'

export const generatedFolder = join(root, 'js', 'generated')

// `strip = true` in Cargo.toml would remove a section that wasm-bindgen reads, so it is done here.
const OPTIMISE = ['-Oz', '--strip-debug', '--strip-producers', '--strip-target-features']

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
  const codecs = "import { TextDecoder, TextEncoder } from '../text-codec.js'\n"
  writeFileSync(glue, codecs + readFileSync(glue, 'utf8'))
  const base64 = readFileSync(module).toString('base64')
  writeFileSync(join(folder, 'bytes.ts'), `export const base64: string = '${base64}'\n`)
  writeFileSync(stamp, fingerprint)
}
