import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { findBrowser } from '../../scripts/lib/browsers.js'
import { reply, serve } from './server.js'

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update']

export function launchChromium(args = []) {
  return chromium.launch({ executablePath: findBrowser('chromium'), args: [...QUIET, ...args] })
}

/**
 * One Chromium for the file. `newProfile()` gives a context with storage of its own, whose pages
 * are tabs; an uncaught error in any of them fails the test.
 */
export function useChromium(args) {
  let browser
  beforeAll(async () => (browser = await launchChromium(args)) && undefined)
  afterAll(() => browser?.close())
  return async function newProfile(options) {
    const context = await browser.newContext(options)
    const uncaught = []
    context.on('weberror', event => uncaught.push(event.error().message))
    onTestFinished(async () => {
      await context.close()
      expect(uncaught).toEqual([])
    })
    return context
  }
}

const PAGE = `<!doctype html><link rel="icon" href="data:,">
<script type="module" src="/page.js"></script>`

const SCRIPT = `import * as oxide from '/pkg/esm/index.js'
import * as redux from '/redux.js'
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
