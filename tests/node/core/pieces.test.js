// What an app's bundle holds, and engines whose code comes after others have started.

import { readdirSync, readFileSync, statSync } from 'node:fs'
import { build } from 'esbuild'
import { timers } from 'redux-oxide'
import { build as buildWithVite } from 'vite'
import { expect, it, vi } from 'vitest'
import { scratchFolder } from '../../support/install.js'
import { runModule } from '../../support/process.js'
import { json, serve } from '../../support/server.js'

const outDir = scratchFolder()

it("gives this suite's tests only the pieces of the engines that they use", () => {
  const sizes = []
  const measuring = { construct: (real, [code]) => (sizes.push(code.length), new real(code)) }
  const Module = new Proxy(WebAssembly.Module, measuring)
  vi.stubGlobal('WebAssembly', Object.create(WebAssembly, { Module: { value: Module } }))
  timers().dispose()
  expect(sizes).toHaveLength(1)
  expect(sizes[0]).toBeLessThan(statSync('pkg/redux-oxide.wasm').size / 2)
})

/** A module's numbers and contents, which are the same however its sizes are padded. */
function contentsOf(bytes) {
  const contents = []
  let at = 8
  const number = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * number())
  const upTo = end => bytes.toString('hex', at, (at = end))
  while (at < bytes.length) {
    const [id, size] = [number(), number()]
    const [end, count] = [at + size, number()]
    const bodies = Array.from({ length: id === 10 ? count : 0 }, () => upTo(number() + at))
    contents.push(id, count, ...bodies, upTo(end))
  }
  return contents
}

it('all the pieces together decode to redux-oxide.wasm', async () => {
  const path = `${outDir}/decoded.wasm`
  await runModule(`
    import { readdirSync, writeFileSync } from 'node:fs'
    import { assemble } from './pkg/esm/assemble.js'
    import { waiting } from './pkg/esm/inline.js'
    for (const name of readdirSync('pkg/esm/generated/entries'))
      if (name.endsWith('.js')) await import('./pkg/esm/generated/entries/' + name)
    writeFileSync('${path}', assemble([...waiting]))`)
  expect(contentsOf(readFileSync(path))).toEqual(contentsOf(readFileSync('pkg/redux-oxide.wasm')))
})

/** The module's exports whose pieces are in the bundle. */
async function entriesIn(contents) {
  const { metafile } = await build({
    stdin: { contents, resolveDir: '.' },
    external: ['cheerio', 'react', 'redux', 'socket.io-client'],
    ...{ bundle: true, write: false, metafile: true, format: 'esm' },
  })
  return Object.entries(Object.values(metafile.outputs)[0].inputs)
    .filter(([path, { bytesInOutput }]) => path.includes('/entries/') && bytesInOutput > 0)
    .map(([path]) => /(\w+)\.js$/.exec(path)[1])
    .sort()
    .join(' ')
}

it.each([
  ['request, endpoint, abort, delay, task, getStored', ''],
  ['timers, get', 'timers'],
  ['http, orchestrate, session', 'http orchestrate session'],
])('a bundle with %s holds only their engines', async (names, entries) => {
  expect(await entriesIn(`export { ${names} } from 'redux-oxide'`)).toBe(entries)
  expect(await entriesIn(`export { ${names} } from 'redux-oxide/slim'`)).toBe('')
})

it('each drop-in brings only its engines', async () => {
  const brought = {}
  for (const file of readdirSync('js/compat').filter(name => name.endsWith('.ts'))) {
    const name = file.slice(0, -'.ts'.length)
    const source = `import * as all from 'redux-oxide/compat/${name}'; console.log(all)`
    brought[name] = await entriesIn(source)
  }
  expect(brought).toMatchInlineSnapshot(`
    {
      "axios-r": "http",
      "eventual-values": "",
      "fetch-for-redux": "http",
      "fetch-helpers": "createBatcher http orchestrate",
      "horizon-redux": "effects",
      "node-fetch-middleware": "createCache encodeQuery http runLayers",
      "redux-butterfly": "effects",
      "redux-cheerio": "encodeQuery http",
      "redux-combine-actions": "effects",
      "redux-di-middleware": "effects",
      "redux-idle-callback": "timers",
      "redux-idle-monitor": "idle_monitor",
      "redux-kittens": "effects encodeQuery http sockets storage timers",
      "redux-magic-async-middleware": "effects",
      "redux-minifetch": "encodeQuery http",
      "redux-offline-status": "connection_poller http",
      "redux-orchestrate": "encodeQuery http orchestrate",
      "redux-replay": "http pacer replay storage",
      "redux-request-middleware": "http",
      "redux-service-middleware": "encodeQuery http",
      "redux-session": "pacer storage",
      "redux-state-loader": "",
      "redux-timeout": "timers",
      "redux-updeep": "",
      "redux-wait-for-action": "effects",
      "send-request": "http",
    }
  `)
})

const COUNT_INSTANCES = `
  globalThis.instances = 0
  WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
    construct: (real, args) => (instances++, new real(...args)),
  })`

it('engines in lazily loaded chunks work with those that are running', async () => {
  const server = await serve((seen, response) => {
    if (seen.url !== '/stalls') json(response, 200, seen.url)
  })
  const { output } = await buildWithVite({
    logLevel: 'error',
    build: {
      outDir,
      modulePreload: false,
      rolldownOptions: {
        input: 'tests/node/core/lazy/app.js',
        preserveEntrySignatures: 'allow-extension',
        output: { entryFileNames: '[name].mjs', chunkFileNames: '[name].mjs' },
      },
    },
  })
  const chunkWith = entry =>
    output.find(({ moduleIds }) => moduleIds.some(id => id.endsWith(`/entries/${entry}.js`)))
  expect(new Set(['http', 'orchestrate', 'offline'].map(chunkWith)).size).toBe(3)

  const source = `${COUNT_INSTANCES}
    const { run } = await import('${outDir}/app.mjs')
    console.log(JSON.stringify({ ...(await run('${server.url}')), instances }))`
  expect(JSON.parse(await runModule(source))).toEqual({
    instances: 3,
    fromRule: '/rule',
    durable: '/durable',
    aborted: 'AbortError',
    isCached: true,
    ids: 5,
    replayed: ['counted', 'counted'],
  })
  expect(server.requests.filter(({ url }) => url === '/cached')).toHaveLength(1)
})

it('init() adds the other engines to those of a drop-in, which go on', async () => {
  const source = `${COUNT_INSTANCES}
    const { addTimeout, reduxTimeout } = await import('redux-oxide/compat/redux-timeout')
    const { init, orchestrate } = await import('redux-oxide/slim')
    const { readFileSync } = await import('node:fs')
    const dispatch = reduxTimeout()({ dispatch() {} })(() => {})
    const timedOut = new Promise(resolve => dispatch(addTimeout(20, 'never', resolve)))
    try { orchestrate() } catch (error) { console.log(error.message.includes('Await init')) }
    await init(readFileSync('pkg/redux-oxide.wasm'))
    orchestrate([{ case: 'a', dispatch: 'ran' }])({ dispatch: a => console.log(a.type) })(() => {})({ type: 'a' })
    await timedOut
    console.log(instances)
    process.exit()`
  expect(await runModule(source)).toBe('true\nran\n2')
})

it('init() names what is wrong with its input, and two calls make one instance', async () => {
  const server = await serve((_, response) => void response.end('<!doctype html>'))
  const source = `${COUNT_INSTANCES}
    const { init } = await import('redux-oxide/slim')
    for (const wrong of ['${server.url}', new ArrayBuffer(2), {}, 5, undefined])
      await init(wrong).catch(error => console.log(error.message.slice(0, 22)))
    const bytes = (await import('node:fs')).readFileSync('pkg/redux-oxide.wasm')
    await Promise.all([init(new Response(bytes)), init(new Response(bytes))])
    console.log(instances)`
  expect((await runModule(source)).split('\n')).toEqual([
    ...Array(2).fill('init: this is no WebAs'),
    ...Array(3).fill('init: expected the URL'),
    '1',
  ])
})

it('refuses the module of another release', async () => {
  const source = `
    import { readFileSync } from 'node:fs'
    import { init } from 'redux-oxide/slim'
    const text = readFileSync('pkg/redux-oxide.wasm', 'latin1').replaceAll(/release \\w{8}/g, 'release 00000000')
    await init(Buffer.from(text, 'latin1')).catch(error => console.log(error.message))`
  expect(await runModule(source)).toContain('redux-oxide.wasm of this release')
})
