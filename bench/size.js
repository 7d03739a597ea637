// `npm run size` prints what an app downloads, and fails past the budgets in budget.json.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from '../scripts/lib/build.js'
import { fail, root } from '../scripts/lib/shell.js'

await build()
const { bundle, PEER_STACK } = await import('./bundle.js')

const ENGINES = 'timers loading idle sockets effects replay session http orchestrate offline'
const importing = names => `export { ${names} } from 'redux-oxide'`
const APPS = {
  'request, endpoint, abort': importing('request, endpoint, abort'),
  ...Object.fromEntries(ENGINES.split(' ').map(name => [name, importing(name)])),
  'compat/redux-timeout': "export * from 'redux-oxide/compat/redux-timeout'",
  'http, orchestrate, session': importing('http, orchestrate, session'),
  'http, queries and the hooks': `${importing('http, endpoint, queries, entity, watch, edit, invalidate')}
    export * from 'redux-oxide/react'`,
  'The same with offline and session': `${importing('http, endpoint, queries, entity, offline, session')}
    export * from 'redux-oxide/react'`,
  'All ten middlewares': importing(ENGINES.split(' ')),
  'redux-oxide/slim': "export * from 'redux-oxide/slim'",
  'The peer stack': PEER_STACK,
}

const budget = JSON.parse(readFileSync(join(root, 'bench', 'budget.json'), 'utf8'))
const gzipped = content => gzipSync(content, { level: 9 }).length

const sizes = {}
for (const [name, source] of Object.entries(APPS))
  sizes[name] = gzipped(
    await bundle(source, {
      format: 'esm',
      globalName: undefined,
      external: ['react', 'react-redux'],
    }),
  )
sizes['redux-oxide.wasm'] = gzipped(readFileSync(join(root, 'pkg', 'redux-oxide.wasm')))

console.log('| The app imports | Gzipped bytes | Budget |\n| --- | ---: | ---: |')
for (const [name, size] of Object.entries(sizes))
  console.log(`| ${name} | ${size} | ${budget[name] ?? ''} |`)
const over = Object.keys(budget).filter(name => !(sizes[name] <= budget[name]))
if (over.length > 0) fail(`Over the budget in bench/budget.json: ${over.join(', ')}`)
