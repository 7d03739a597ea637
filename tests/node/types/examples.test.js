// The code in the README and docs/ is type-checked and run. A block is a module of its own, unless its
// first line is a comment with a file's name: those make up the guides' apps, whose tests are run.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { transformSync } from 'esbuild'
import { beforeAll, expect, it } from 'vitest'
import { userEnv } from '../../support/install.js'
import { output, runModule } from '../../support/process.js'

// Inside the checkout, so that `redux-oxide` is the built package.
const FOLDER = 'target/examples'
const pages = [
  'README.md',
  ...readdirSync('docs', { recursive: true })
    .filter(name => name.endsWith('.md'))
    .map(name => join('docs', name)),
]

const examples = pages.flatMap(page =>
  [...readFileSync(page, 'utf8').matchAll(/^```(tsx?|js)\n(.*?)^```/gms)].map(
    ([, language, source], index) => {
      const named = /^\/\/ ([\w/.]+\.\w+)\n/.exec(source)?.[1]
      const file = named ?? `${page.replace(/^docs.|\.md$/g, '')}-${index + 1}.${language}`
      return { file, source, isOfApp: !!named }
    },
  ),
)

const APPS_CONFIG = `export default {
  oxc: { jsx: { runtime: 'automatic' } },
  test: { server: { deps: { external: [/\\/pkg\\//] } } },
}`

beforeAll(() => {
  rmSync(FOLDER, { recursive: true, force: true })
  for (const { file, source } of [...examples, { file: 'vitest.config.js', source: APPS_CONFIG }]) {
    mkdirSync(dirname(join(FOLDER, file)), { recursive: true })
    writeFileSync(join(FOLDER, file), source)
  }
})

function typeCheck(module, files) {
  const flags = '--ignoreConfig --strict --noEmit --skipLibCheck --target es2022 --jsx react-jsx'
  const args = [...flags.split(' '), '--module', module, ...files]
  expect(files.length).toBeGreaterThan(0)
  return output(process.execPath, ['node_modules/typescript/bin/tsc', ...args])
}

it('the TypeScript examples and the type tests compile', { timeout: 180_000 }, async () => {
  const typed = isOfApp =>
    examples
      .filter(example => /\.tsx?$/.test(example.file) && example.isOfApp === isOfApp)
      .map(({ file }) => join(FOLDER, file))
  const tests = readdirSync('tests/node/types')
    .filter(name => /\.c?tsx?$/.test(name))
    .map(name => join('tests/node/types', name))
  const checks = [
    typeCheck('nodenext', [...typed(false), ...tests]),
    typeCheck('preserve', typed(true)),
  ]
  expect(await Promise.all(checks)).toEqual(['', ''])
})

it("the guides' apps pass their tests", { timeout: 180_000 }, async () => {
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--root', FOLDER]
  const count = examples.filter(({ file }) => file.includes('.test.')).length
  expect(await output(process.execPath, args, { env: userEnv() })).toContain(
    `Test Files  ${count} passed`,
  )
})

it.each(examples.filter(it => !it.isOfApp))(
  '$file runs, and leaves nothing running',
  async ({ source }) => {
    const { code } = transformSync(source, { loader: 'tsx', jsx: 'automatic' })
    const strict = 'console.error = (...args) => { console.log(...args); process.exit(1) }'
    expect(await runModule(`${strict}\n${code}\nconsole.log('ran')`)).toMatch(/ran$/m)
  },
)

it('the declarations have no `any`', () => {
  const declarations = readdirSync('pkg/esm', { recursive: true }).filter(
    name => name.endsWith('.d.ts') && !name.startsWith('generated'),
  )
  const withoutComments = name =>
    readFileSync(join('pkg/esm', name), 'utf8').replaceAll(/\/\*.*?\*\//gs, '')
  expect(declarations.length).toBeGreaterThan(0)
  expect(declarations.filter(name => /\bany\b/.test(withoutComments(name)))).toEqual([])
})

it.each(pages)('the links of %s lead somewhere', page => {
  const targets = [...readFileSync(page, 'utf8').matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, path]) =>
    join(page, '..', path),
  )
  for (const target of targets) expect(() => readFileSync(target), target).not.toThrow()
})
