import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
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
async function profileOnDisk(args, options) {
  const folder = await mkdtemp(join(tmpdir(), 'oxide-profile-'))
  const origins = new Set()
  const profile = { uncaught: [], isSpent: options !== undefined, empty, remove }
  async function launch() {
    const context = await chromium.launchPersistentContext(folder, {
      ...launchOptions(args),
      ...options,
    })
    context.on('weberror', event => profile.uncaught.push(event.error().message))
    context.on('page', page =>
      page.on('framenavigated', frame => origins.add(new URL(frame.url()).origin)),
    )
    // Neither can be taken back.
    for (const [owner, name] of [
      [context, 'addInitScript'],
      [context.clock, 'install'],
    ]) {
      const method = owner[name].bind(owner)
      owner[name] = (...input) => ((profile.isSpent = true), method(...input))
    }
    return (profile.context = Object.assign(context, { crash, quit }))
  }
  async function crash() {
    const devtools = await profile.context.browser().newBrowserCDPSession()
    const { processInfo } = await devtools.send('SystemInfo.getProcessInfo')
    const closed = new Promise(resolve => profile.context.once('close', resolve))
    process.kill(-processInfo.find(each => each.type === 'browser').id, 'SIGKILL')
    await closed
    return launch()
  }
  const quit = () => profile.context.close().then(launch)
  async function empty() {
    const [blank, ...tabs] = profile.context.pages()
    await Promise.all(tabs.map(tab => tab.close()))
    const devtools = await profile.context.newCDPSession(blank)
    for (const origin of origins) {
      await devtools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })
    }
    origins.clear()
    await Promise.all([profile.context.clearCookies(), devtools.detach()])
  }
  async function remove() {
    await profile.context.close()
    await rm(folder, { recursive: true, force: true, maxRetries: 10 })
  }
  await launch()
  return profile
}

/**
 * `newProfile()` gives a context with storage of its own, whose pages are tabs; an uncaught error in
 * any of them fails the test. It is on disk, as users have it, except in the project `private`.
 * There, and for `isPrivate`, it is a private window of one Chromium for the file.
 * A profile on disk has `crash()` and `quit()`, which give the context after the restart.
 */
export function useChromium(args = [], { isPrivate = inject('isPrivate') } = {}) {
  let browser
  // Starting Chromium takes longer than most tests, so one that passed hands its emptied profile on.
  const spare = []
  afterAll(() => Promise.all([browser?.close(), ...spare.map(profile => profile.remove())]))

  async function onDisk(options) {
    const profile = (!options && spare.pop()) || (await profileOnDisk(args, options))
    onTestFinished(async ({ task }) => {
      const uncaught = profile.uncaught.splice(0)
      if (profile.isSpent || task.result?.state === 'fail') await profile.remove()
      else await profile.empty().then(() => spare.push(profile), profile.remove)
      expect([...uncaught, ...profile.uncaught.splice(0)]).toEqual([])
    })
    return profile.context
  }

  async function inPrivate(options) {
    const uncaught = []
    onTestFinished(() => expect(uncaught).toEqual([]))
    browser ??= await chromium.launch(launchOptions(args))
    const context = await browser.newContext(options)
    onTestFinished(() => context.close())
    return context.on('weberror', event => uncaught.push(event.error().message))
  }
  return isPrivate ? inPrivate : onDisk
}

const PAGE = `<!doctype html><link rel="icon" href="data:,">
<script type="module" src="/page.js"></script>`

const SCRIPT = `import * as oxide from './pkg/esm/index.js'
import { waiting } from './pkg/esm/inline.js'
import * as redux from 'redux'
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

// As one file, a page loads several times as fast.
let bundled
const bundle = () =>
  buildSync({
    stdin: { contents: SCRIPT, resolveDir: '.' },
    ...{ bundle: true, format: 'esm', write: false },
    define: { 'process.env.NODE_ENV': '"production"' },
  }).outputFiles[0].text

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
    if (url === '/page.js') return reply(response, 200, (bundled ??= bundle()), SCRIPT_TYPE)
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
