import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, expect, inject, onTestFinished } from 'vitest'
import { findBrowser } from '../../scripts/lib/browsers.js'
import { reply, serve } from './server.js'

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update']

const launchOptions = args => ({
  executablePath: findBrowser('chromium'),
  args: [...QUIET, ...args],
})

/** A Chromium of its own on a new folder, which `crash()` kills and starts again. */
async function profileOnDisk(args, options, watch) {
  const folder = await mkdtemp(join(tmpdir(), 'oxide-profile-'))
  let context
  async function launch() {
    context = await chromium.launchPersistentContext(folder, { ...launchOptions(args), ...options })
    return Object.assign(watch(context), { crash, quit })
  }
  async function crash() {
    const devtools = await context.browser().newBrowserCDPSession()
    const { processInfo } = await devtools.send('SystemInfo.getProcessInfo')
    const closed = new Promise(resolve => context.once('close', resolve))
    process.kill(-processInfo.find(each => each.type === 'browser').id, 'SIGKILL')
    await closed
    return launch()
  }
  const quit = () => context.close().then(launch)
  onTestFinished(async () => {
    await context?.close()
    await rm(folder, { recursive: true, force: true, maxRetries: 10 })
  })
  return launch()
}

/**
 * `newProfile()` gives a context with storage of its own, whose pages are tabs; an uncaught error in
 * any of them fails the test. It is on disk, as users have it, except in the project `private`.
 * There, and for `isPrivate`, it is a private window of one Chromium for the file.
 * A profile on disk has `crash()` and `quit()`, which give the context after the restart.
 */
export function useChromium(args = [], { isPrivate = inject('isPrivate') } = {}) {
  let browser
  afterAll(() => browser?.close())
  return async function newProfile(options) {
    const uncaught = []
    const watch = context => context.on('weberror', event => uncaught.push(event.error().message))
    onTestFinished(() => expect(uncaught).toEqual([]))
    if (!isPrivate) return profileOnDisk(args, options, watch)
    browser ??= await chromium.launch(launchOptions(args))
    const context = await browser.newContext(options)
    onTestFinished(() => context.close())
    return watch(context)
  }
}

const PAGE = `<!doctype html><link rel="icon" href="data:,">
<script type="module" src="/page.js"></script>`

const SCRIPT = `import * as oxide from '/pkg/esm/index.js'
import { waiting } from '/pkg/esm/inline.js'
import * as redux from '/redux.js'
// As in setup.js, each engine gets only its own pieces.
waiting.clear()
function makeStore(middleware, reducer = (state = {}) => state) {
  const actions = []
  const record = (state, action) => {
    if (!action.type.startsWith('@@redux/')) actions.push(action)
    return reducer(state, action)
  }
  return { ...redux.createStore(record, redux.applyMiddleware(...[middleware].flat())), actions }
}
Object.assign(window, { oxide, redux, makeStore, load: url => import(url) })`

const redux = createRequire(import.meta.url).resolve('redux/package.json')
const SCRIPT_TYPE = { 'content-type': 'text/javascript' }

/**
 * Serves a page at `/` that has the built package as `oxide`, `redux`, `makeStore` and `load(url)`
 * (Vitest rewrites a test's own `import()`), and the
 * package's files under `/pkg/`. Other requests go to `handle`, and only those are in `requests`.
 */
export async function servePage(handle = () => ({}), pageHeaders = {}) {
  const requests = []
  const server = await serve(async (seen, response) => {
    const { url } = seen
    if (url === '/')
      return reply(response, 200, PAGE, { 'content-type': 'text/html', ...pageHeaders })
    if (url === '/page.js') return reply(response, 200, SCRIPT, SCRIPT_TYPE)
    if (url === '/redux.js') {
      const source = await readFile(redux.replace('package.json', 'dist/redux.browser.mjs'))
      return reply(response, 200, source, SCRIPT_TYPE)
    }
    if (!url.startsWith('/pkg/')) return handle(seen, response, requests.push(seen))
    const type = url.endsWith('.wasm') ? { 'content-type': 'application/wasm' } : SCRIPT_TYPE
    return reply(response, 200, await readFile(new URL(`../..${url}`, import.meta.url)), type)
  })
  return { ...server, requests, urls: () => requests.map(seen => seen.url) }
}

export async function openTab(profile, url) {
  const page = await profile.newPage()
  await page.goto(url)
  return page
}
