// The rules of docs/architecture.md that no compiler checks.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { bareRust, circlesIn, rustImports, scriptImports } from './imports.js'
import { fail, root } from './shell.js'

const LONGEST_FILE = 400

/** What only `src/host` may contain. */
const HOST_ONLY =
  /\b(?:web_sys|js_sys|gloo_\w+|JsValue|extern)\b|\bglobal\(|\.(?:invoke|invoke_async|construct)\(/

/** What each folder may import besides itself, if that is not `kernel` and `host`. */
const BELOW = new Map([
  ['host', []],
  ['kernel', ['host']],
  ['offline', ['http', 'kernel', 'host']],
  ['orchestrate', ['http', 'kernel', 'host']],
])

/** @param {string} file */
const folderOf = file => /^src\/(\w+)\//.exec(file)?.[1]

/** @param {string} file */
const isTest = file => /\b(sim|tests?|fake)\b/.test(file)

/**
 * @param {import('./imports.js').Sources} rust
 * @param {import('./imports.js').Sources} scripts
 */
export function faultsIn(rust, scripts) {
  const shipped = new Map([...rust].filter(([file]) => !isTest(file)))
  const graph = rustImports(shipped)
  const faults = [...circlesIn(graph), ...circlesIn(scriptImports(scripts))].map(
    circle => `These import each other in a circle: ${circle.join(' → ')}`,
  )
  for (const [file, source] of [...rust, ...scripts]) {
    if (source.split('\n').length > LONGEST_FILE)
      faults.push(`${file} has over ${LONGEST_FILE} lines`)
  }
  for (const [file, source] of shipped) {
    const [folder, code] = [folderOf(file), bareRust(source)]
    if (!folder) continue
    const allowed = [undefined, folder, ...(BELOW.get(folder) ?? ['kernel', 'host'])]
    for (const target of graph.get(file) ?? []) {
      if (!allowed.includes(folderOf(target))) faults.push(`${file} may not import ${target}`)
    }
    if (folder === 'host') continue
    const named = HOST_ONLY.exec(code)
    if (named) faults.push(`${file} has "${named[0]}"; give it a typed binding in src/host`)
    // Methods in another file would be a way round the rule on circles.
    for (const [, type] of code.matchAll(/^impl(?:<.*?>)? (\w+)(?:<.*>)? \{/gm)) {
      if (!new RegExp(`\\b(struct|enum) ${type}\\b`).test(code))
        faults.push(`${file} has methods of ${type}, which belong in the file that defines it`)
    }
  }
  return faults
}

/**
 * @param {string} folder
 * @param {RegExp} wanted
 */
function read(folder, wanted) {
  const files = readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .map(file => `${folder}/${file.replaceAll('\\', '/')}`)
    .filter(file => wanted.test(file))
  return new Map(files.map(file => [file, readFileSync(join(root, file), 'utf8')]))
}

export function checkStructure() {
  const faults = faultsIn(read('src', /\.rs$/), read('js', /^js\/(?!generated).*\.ts$/))
  if (faults.length > 0) fail(faults.join('\n'))
}
