// The code in the README and docs/ is type-checked and run, each block as a module of its own.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { transformSync } from 'esbuild'
import { beforeAll, expect, it } from 'vitest'
import { output, runModule } from '../../support/process.js'

// Inside the checkout, so that `redux-oxide` is the built package.
const FOLDER = 'target/examples'
const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter(name => name.endsWith('.md'))
    .map(name => join('docs', name)),
]

const examples = pages.flatMap(page =>
  [...readFileSync(page, 'utf8').matchAll(/^```(ts|js)\n(.*?)^```/gms)].map(
    ([, language, source], index) => ({
      file: `${basename(page, '.md')}-${index + 1}.${language}`,
      source,
    }),
  ),
)

beforeAll(() => {
  rmSync(FOLDER, { recursive: true, force: true })
  mkdirSync(FOLDER, { recursive: true })
  for (const { file, source } of examples) writeFileSync(join(FOLDER, file), source)
})

function typeCheck(files) {
  const flags =
    '--ignoreConfig --strict --noEmit --skipLibCheck --target es2022 --module nodenext'.split(' ')
  return output(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...files])
}

it('the TypeScript examples and the type tests compile', { timeout: 180_000 }, async () => {
  const typed = examples
    .filter(({ file }) => file.endsWith('.ts'))
    .map(({ file }) => join(FOLDER, file))
  const tests = readdirSync('tests/node/types').filter(name => /\.c?tsx?$/.test(name))
  expect(typed.length).toBeGreaterThan(0)
  expect(await typeCheck([...typed, ...tests.map(name => join('tests/node/types', name))])).toBe('')
})

it.each(examples)('$file runs, and leaves nothing running', async ({ source }) => {
  const { code } = transformSync(source, { loader: 'ts' })
  const strict = 'console.error = (...args) => { console.log(...args); process.exit(1) }'
  expect(await runModule(`${strict}\n${code}\nconsole.log('ran')`)).toMatch(/ran$/m)
})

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
