import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { runModule } from '../../support/process.js'
import { reply, serve } from '../../support/server.js'

const RUN_A_RULE = `
  orchestrate([{ case: 'é', dispatch: 'ran' }])({ dispatch: a => console.log(a.type) })(() => {})({ type: 'é' })`
const WASM = 'pkg/redux-oxide.wasm'

it('compiles nothing on import, and one instance for all entries', async () => {
  const counts = await runModule(`
    let count = 0
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct: (real, args) => (count++, new real(...args)) })
    const entries = [await import('redux-oxide'), await import('redux-oxide/slim')]
    const { default: dropIn } = await import('redux-oxide/compat/redux-orchestrate')
    console.log(count)
    for (const { http } of entries) http()
    dropIn([])({})(() => {})({ type: 'a' })
    console.log(count)`)
  expect(counts).toBe('0\n1')
})

it('keeps an action that no engine wants out of wasm', async () => {
  const crossings = await runModule(`
    let count = 0
    const counting = value => typeof value === 'function' ? (...args) => (count++, value(...args)) : value
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct: (real, args) => ({
        exports: Object.fromEntries(Object.entries(new real(...args).exports).map(([k, v]) => [k, counting(v)])),
      }),
    })
    const { http, orchestrate } = await import('redux-oxide')
    const { applyMiddleware, legacy_createStore } = await import('redux')
    const rules = orchestrate([{ case: 'wanted' }])
    const { dispatch } = legacy_createStore(() => 0, applyMiddleware(rules, http({ auth: { token: () => 't' } })))
    rules.addRules([{ case: ['once wanted'] }, { case: () => true }])()
    for (const type of ['other', 'once wanted', 'wanted']) {
      count = 0
      dispatch({ type })
      console.log(count)
    }`)
  expect(crossings).toBe('0\n0\n1')
})

it.each([
  ['missing', 'delete globalThis.WebAssembly', /needs WebAssembly. This runtime has none/],
  [
    'forbidden',
    "WebAssembly.Module = class { constructor() { throw Error('refused') } }",
    /WebAssembly.*refused.*wasm-unsafe-eval/,
  ],
])('says what to do when WebAssembly is %s', async (_, sabotage, message) => {
  const source = `${sabotage}
    const { http } = await import('redux-oxide')
    try { http() } catch (error) { console.log(error.message) }`
  expect(await runModule(source)).toMatch(message)
})

it('works without TextDecoder and TextEncoder', async () => {
  const source = `delete globalThis.TextDecoder; delete globalThis.TextEncoder
    const { orchestrate, http, request } = await import('redux-oxide')
    ${RUN_A_RULE}
    const fetch = url => ({ status: 200, text: () => url, arrayBuffer() {} })
    const dispatch = http({ fetch })({ dispatch() {} })(() => {})
    console.log(await dispatch(request('x', { url: '/é😀%', query: { a: '\\ud800' } })).unwrap())`
  expect(await runModule(source)).toBe('ran\n/é😀%?a=%EF%BF%BD')
})

it('/slim says that it needs init()', async () => {
  const source = `import { http } from 'redux-oxide/slim'
    try { http() } catch (error) { console.log(error.message) }`
  expect(await runModule(source)).toContain('Await init(url)')
})

it('/slim takes bytes, a module, a URL or a response, and names a bad status', async () => {
  const server = await serve((seen, response) =>
    reply(response, seen.url === '/missing' ? 404 : 200, readFileSync(WASM), {
      'content-type': seen.url.slice(1),
    }),
  )
  const slim = init =>
    runModule(`
    import { readFileSync } from 'node:fs'
    import { init, orchestrate } from 'redux-oxide/slim'
    ${init}
    ${RUN_A_RULE}`)
  for (const init of [
    `init(readFileSync('${WASM}'))`,
    `init(new WebAssembly.Module(readFileSync('${WASM}')))`,
    `await init('${server.url}/application/wasm')`,
    `await init(new URL('${server.url}/text/plain'))`,
    `await init(fetch('${server.url}/application/wasm'))`,
  ]) {
    expect(await slim(init)).toBe('ran')
  }
  await expect(slim(`await init('${server.url}/missing')`)).rejects.toThrow('gave status 404')
})
