// Which source file imports which, in Rust and in TypeScript, and the circles among them.

import { posix } from 'node:path'

/** @typedef {Map<string, string>} Sources The text of each file, by its path from the root. */
/** @typedef {Map<string, Set<string>>} Graph */

/**
 * Rust without its comments, literals and tests.
 * @param {string} source
 */
export function bareRust(source) {
  const noise = /\/\/.*|b?'(?:\\.|[^\\'])'|r#"[^]*?"#|"(?:\\[^]|[^\\"])*"/g
  return source.replace(noise, '').replace(/^#\[cfg\(test\)\]\nmod \w+ \{[^]*?^\}/gm, '')
}

/**
 * `a::{b, c::{d as e}}` as `[[a, b], b]` and `[[a, c, d], e]`: each path, and the name it gets.
 * @param {string} tree
 * @returns {[string[], string][]}
 */
function flatten(tree) {
  const group = /([\w:]+)::\{([^{}]*)\}/
  while (group.test(tree)) {
    tree = tree.replace(group, (_, start, /** @type {string} */ items) =>
      (items.match(/[^,\s][^,]*/g) ?? []).map(item => `${start}::${item}`).join(','),
    )
  }
  return tree.split(',').map(item => {
    const [path = '', alias] = item.trim().split(' as ')
    const steps = path.split('::').filter((step, index) => index === 0 || step !== 'self')
    return [steps, alias ?? steps.at(-1) ?? '']
  })
}

/**
 * A re-export is no import: a name counts for the file that defines it.
 * @param {Sources} sources
 * @returns {Graph}
 */
export function rustImports(sources) {
  const USE = /(pub(?:\(\w+\))? )?\buse ([^;]+);/g
  const modules = new Map(
    [...sources].map(([file, source]) => {
      const path = file.replace(/^src/, 'crate').replace(/(\/mod|\/lib)?\.rs$/, '')
      const code = bareRust(source)
      const uses = [...code.matchAll(USE)].flatMap(([, isPublic, tree = '']) =>
        flatten(tree).map(([steps, name]) => ({ steps, name, isPublic })),
      )
      return [path, { file, uses, body: code.replace(USE, '') }]
    }),
  )

  /** @type {(from: string, steps: string[], depth?: number) => string | undefined} */
  function resolve(from, [step, ...rest], depth = 0) {
    const module = modules.get(from)
    if (!module || depth > 20) return undefined
    if (step === undefined || step === '*') return from
    const named = { crate: 'crate', super: posix.dirname(from), self: from }[step]
    const inner = named ?? `${from}/${step}`
    if (modules.has(inner)) return resolve(inner, rest, depth)
    const kinds = 'struct|enum|fn|type|trait|const|static|macro_rules!'
    if (
      new RegExp(
        `^(?: {4}pub |pub(?:\\(\\w+\\))? )?(?:async |const )?(?:${kinds}) ${step}\\b`,
        'm',
      ).test(module.body)
    )
      return from
    const use = module.uses.find(use => use.name === step)
    if (use) return resolve(from, [...use.steps, ...rest], depth + 1)
    for (const { steps } of module.uses.filter(use => use.name === '*')) {
      const globbed = resolve(from, steps, depth + 1)
      const found = globbed && resolve(globbed, [step, ...rest], depth + 10)
      if (found) return found
    }
    return undefined
  }

  return new Map(
    [...modules].map(([path, { file, uses, body }]) => {
      const imported = uses.filter(use => !use.isPublic && use.name !== '*').map(use => use.steps)
      // Every name that the code mentions, which covers globs and paths that are written out.
      const mentioned = [
        ...new Set(
          body.match(/(?<![.\w:])\w+(?:::\w+)+|(?<![.\w:])[A-Z]\w*|(?<![.\w:]|fn )\w+(?=!?\()/g),
        ),
      ]
      const targets = [...imported, ...mentioned.map(each => each.split('::'))]
        .map(steps => modules.get(resolve(path, steps) ?? '')?.file ?? file)
        .filter(target => target !== file)
      return [file, new Set(targets)]
    }),
  )
}

/**
 * @param {Sources} sources
 * @returns {Graph}
 */
export function scriptImports(sources) {
  return new Map(
    [...sources].map(([file, source]) => {
      const found = source.matchAll(/^(?:import|(?:import|export|\}).* from) '(\..*)\.js'$/gm)
      return [file, new Set([...found].map(([, path]) => posix.join(file, '..', `${path}.ts`)))]
    }),
  )
}

/**
 * Paths that end where they began. Each tangle of files gives at least one.
 * @param {Graph} graph
 */
export function circlesIn(graph) {
  /** @type {string[][]} */
  const circles = []
  const done = new Set()
  /** @type {(file: string, trail: string[]) => void} */
  function visit(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file])
    else if (!done.has(file)) {
      for (const next of graph.get(file) ?? []) visit(next, [...trail, file])
      done.add(file)
    }
  }
  for (const file of graph.keys()) visit(file, [])
  return circles
}
