// js/ and pkg-template/ → pkg/. Each source file becomes one ESM and one CommonJS file, so all
// entries share the loader, and a bundler leaves out whatever isn't imported.

import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { digest, isStamped, root, runTool, say } from './shell.js'
import { generatedFolder } from './wasm.js'

const pkg = join(root, 'pkg')

/** Marks a drop-in whose original is itself the value of `require()`. */
const REQUIRE_GIVES_DEFAULT = '// require() gives the default export.'

const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } }

/** @param {string} folder @param {RegExp} pattern */
function filesIn(folder, pattern) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(name =>
    pattern.test(name),
  )
}

/** @param {string} path @param {string} content */
function write(path, content) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
}

export async function buildPackage() {
  const sources = filesIn(join(root, 'js'), /(?<!\.d)\.[jt]s$/)
  const statics = ['README.md', 'LICENSE', 'pkg-template/package.json']
  const inputs = [...sources.map(name => join('js', name)), ...statics, 'scripts/lib/package.js']
  const fingerprint = digest(inputs.map(name => join(root, name)))
  const stamp = join(pkg, '.digest')
  if (isStamped(stamp, fingerprint)) return

  say('Type-checking the shim and writing pkg/')
  rmSync(pkg, { recursive: true, force: true })
  runTool('typescript/bin/tsc', [])
  cpSync(join(pkg, 'esm'), join(pkg, 'cjs'), { recursive: true })
  for (const name of sources) await compile(name)
  await bundleSlim()

  write(join(pkg, 'cjs', 'package.json'), JSON.stringify({ type: 'commonjs', sideEffects: false }))
  cpSync(join(generatedFolder, 'module.wasm'), join(pkg, 'redux-oxide.wasm'))
  for (const name of statics) cpSync(join(root, name), join(pkg, basename(name)))
  write(stamp, fingerprint)
}

/** @param {string} name A path under js/. */
async function compile(name) {
  const { transform } = await import('esbuild')
  const source = readFileSync(join(root, 'js', name), 'utf8')
  const stem = name.slice(0, -'.ts'.length)
  for (const format of /** @type {const} */ (['esm', 'cjs'])) {
    const loader = name.endsWith('.ts') ? 'ts' : 'js'
    const { code } = await transform(source, { loader, format, target: 'es2020', tsconfigRaw })
    const isDefaultItself = format === 'cjs' && source.includes(REQUIRE_GIVES_DEFAULT)
    const footer = 'module.exports = Object.assign(module.exports.default, module.exports);\n'
    write(join(pkg, format, `${stem}.js`), isDefaultItself ? code + footer : code)
    if (isDefaultItself) declareDefaultItself(join(pkg, 'cjs', stem))
  }
}

/** `/slim` has its own copy of the shim, which imports no pieces. It shares what holds state. */
async function bundleSlim() {
  const { build } = await import('esbuild')
  /** @type {import('esbuild').Plugin} */
  const withoutPieces = {
    name: 'without-pieces',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /\/(module|operators|generated\/(glue|imports))\.js$/ }, ({ path }) => ({
        path: path.replace(/^[./]*/, './'),
        external: true,
      }))
      onLoad({ filter: /generated[\\/]entries[\\/]/ }, ({ path }) => ({
        contents: `import { ${basename(path, '.js')} as call } from './generated/glue.js'
          import { bare } from '../../init.js'
          export default /* @__PURE__ */ bare(call)`,
      }))
    },
  }
  for (const format of /** @type {const} */ (['esm', 'cjs'])) {
    await build({
      absWorkingDir: root,
      entryPoints: ['js/slim.ts'],
      outfile: join(pkg, format, 'slim.js'),
      bundle: true,
      platform: 'node',
      format,
      target: 'es2020',
      tsconfigRaw,
      plugins: [withoutPieces],
    })
  }
}

/** @param {string} stem */
function declareDefaultItself(stem) {
  cpSync(`${stem}.d.ts`, `${stem}.exports.d.ts`)
  const lines = [
    `import all = require('./${basename(stem)}.exports.js')`,
    'declare const itself: typeof all.default & typeof all',
    'export = itself',
  ]
  write(`${stem}.d.ts`, `${lines.join('\n')}\n`)
}
