import { buildSync } from 'esbuild'
import { describe, expect, it, onTestFinished } from 'vitest'
import { useChromium } from '../support/browser.js'
import { gate, json, reply, serve } from '../support/server.js'
import { until } from '../support/store.js'
import { openApp } from '../support/tabs.js'

const newProfile = useChromium()

/** Development builds, whose warnings fail the tests. */
const bundles = {}
const bundleOf = react =>
  (bundles[react] ??= buildSync({
    entryPoints: ['tests/browser/queries-app.jsx'],
    ...{ bundle: true, write: false, jsx: 'automatic' },
    alias: react === 18 ? { react: 'react18', 'react-dom': 'react-dom18' } : {},
    define: { 'process.env.NODE_ENV': '"development"' },
  }).outputFiles[0].text)

const PAGE = '<!doctype html><link rel="icon" href="data:,"><body><script src="/app.js"></script>'

/** A blog whose server refuses likes of post 2. `intercept` may answer in its place. */
async function site(react = 19, intercept = () => undefined) {
  const posts = [1, 2, 3].map(id => ({ id, likes: 0 }))
  const network = { isUp: true, asked: [] }
  const applied = new Map()
  const server = await serve(async (seen, response) => {
    const { method, url, headers } = seen
    if (url === '/') return reply(response, 200, PAGE, { 'content-type': 'text/html' })
    if (url === '/app.js')
      return reply(response, 200, bundleOf(react), { 'content-type': 'text/javascript' })
    if (!network.isUp) return void response.destroy()
    if (method === 'HEAD') return {}
    network.asked.push(Object.assign(seen, { line: `${method} ${url}` }))
    if (await intercept(seen, response)) return
    const post = posts.find(({ id }) => id === Number(url.split('/')[3]))
    if (method === 'GET') return post ?? posts
    if (post?.id === 2) return json(response, 403, {})
    const key = headers['idempotency-key']
    if (!applied.has(key)) {
      if (post) post.likes++
      applied.set(key, post ?? posts[posts.push({ id: posts.length + 1, likes: 0 }) - 1])
    }
    return applied.get(key)
  })
  const profile = await newProfile()
  const warnings = []
  const isExpected = /Failed to load resource|Middleware took|above error occurred/
  const note = message =>
    /error|warning/.test(message.type()) &&
    !isExpected.test(message.text()) &&
    warnings.push(message.text())
  profile.on('console', note)
  onTestFinished(() => {
    profile.off('console', note)
    expect(warnings).toEqual([])
  })
  async function open(options) {
    const page = await openApp(profile, server.url, options => window.start(options), options)
    const text = () => page.evaluate(() => document.querySelector('main').textContent.trim())
    return Object.assign(page, {
      shows: expected => expect.poll(text, { timeout: 20_000 }).toBe(expected),
    })
  }
  return { open, network, lines: () => network.asked.map(seen => seen.line) }
}

describe.each([18, 19])('React %i in StrictMode', react => {
  it('asks once, and one edit renders one row', async () => {
    const { open, lines } = await site(react)
    const page = await open({ view: 'list' })
    await page.shows('1:0 2:0 3:0')
    await page.evaluate(async () => {
      window.renders.length = 0
      await window.sendLike(3)
    })
    await page.until(() => window.liked.status === 'success')
    expect(await page.evaluate(() => [window.renders, window.liked.data])).toEqual([
      [3, 3],
      { id: 3, likes: 1 },
    ])
    expect(lines()).toEqual(['GET /api/posts', 'POST /api/posts/3/likes'])
    await page.evaluate(() => window.sendLike(2))
    await page.until(() => window.liked.error?.status === 403)
    await page.evaluate(() => window.liked.reset())
    await page.until(() => window.liked.status === 'idle')
  })

  it('suspends, throws to a boundary, and fetches again when that is reset', async () => {
    const [first, failures] = [gate(), [503, 503]]
    const { open, lines } = await site(react, async (_, response) => {
      await first
      if (failures.length > 0) json(response, failures.pop(), {})
      return response.writableEnded
    })
    const page = await open({ view: 'suspense' })
    // React 18 hands what a boundary has caught to the window too.
    await page.evaluate(() =>
      addEventListener('error', event => event.error.status && event.preventDefault()),
    )
    await page.shows('waiting')
    first.open()
    await page.shows('failed 503')
    await page.until(() => (window.retry(), document.body.textContent.includes('1:0')))
    await page.shows('1:0')
    expect(lines()).toEqual(Array(3).fill('GET /api/posts/1'))
    await page.evaluate(() => window.store.dispatch({ type: 'logout' }))
    await until(() => lines().length === 4)
    await page.shows('1:0')
  })
})

it('useQuery skips null, keeps the previous data until a logout, and aborts when it goes', async () => {
  const { open, network } = await site(19, seen => seen.url.endsWith('/2'))
  const page = await open({ view: 'One' })
  await page.shows('idle undefined false')
  await page.evaluate(() => window.setArg(1))
  await page.shows('success 1 false')
  await page.evaluate(() => window.setArg(2))
  await page.shows('success 1 true')
  await page.evaluate(() => window.store.dispatch({ type: 'logout' }))
  await page.shows('loading undefined true')
  await page.evaluate(() => window.setArg('gone'))
  await until(() => network.asked.at(-1).wasAborted)
})

it('useQueries follows its list, and usePages loads more', async () => {
  const { open, lines } = await site()
  const page = await open({ view: 'Several', staleAfter: 0 })
  await page.shows('1:0')
  await page.evaluate(() => window.setArg([3, 1, 3]))
  await page.shows('3:0 1:0 3:0')
  expect(lines()).toEqual(['GET /api/posts/1', 'GET /api/posts/3'])
  await page.restart({ view: 'Pages' })
  await page.shows('1 true')
  await page.evaluate(() => window.loadMore().then(window.loadMore))
  await page.shows('1,2,3 false')
})

it.each(['local', 'indexedDB'])(
  'offline edits outlive a reload, and end as the server has them: %s',
  async storage => {
    const { open, network } = await site()
    const page = await open({ view: 'list', storage, staleAfter: 0 })
    await page.shows('1:0 2:0 3:0')
    network.isUp = false
    await page.evaluate(() => {
      const id = window.tempId()
      window.sendAdd(id)
      for (const each of [1, 2, id, 1]) window.sendLike(each)
      return window.saved.flush()
    })
    await page.until(() => window.store.getState().offline.queued.length === 5)
    await page.restart()
    await page.shows('1:2 2:1 3:0 new:1')
    await page.evaluate(() => (window.states.length = 0))
    network.isUp = true
    await page.evaluate(() => dispatchEvent(new Event('online')))
    await page.shows('1:2 2:0 3:0 4:1')
    await page.until(
      () => !window.isFetching && window.store.getState().offline.queued.length === 0,
    )
    const allowed = ['1:2 2:1 3:0 new:1', '1:2 2:1 3:0 4:1', '1:2 2:0 3:0 4:1']
    expect(allowed).toEqual(expect.arrayContaining(await page.evaluate(() => window.states)))
  },
)

it.each([
  ['shared', { shared: 'blog' }],
  ['a session with sync', { sync: true }],
  ['both', { shared: 'blog', sync: true }],
  ['neither', {}],
])('two tabs agree, and count an edit once, with %s', async (_, options) => {
  const { open, network, lines } = await site()
  const settings = { view: 'list', staleAfter: 60_000, ...options }
  const one = await open(settings)
  await one.shows('1:0 2:0 3:0')
  await one.evaluate(() => window.saved.flush())
  const other = await open(settings)
  await other.shows('1:0 2:0 3:0')
  network.isUp = false
  await one.evaluate(() => void window.sendLike(1))
  await other.shows('1:1 2:0 3:0')
  network.isUp = true
  await one.until(() => window.liked.status === 'success')
  await other.evaluate(() => window.sendLike(3))
  for (const page of [one, other]) {
    await page.until(() => !window.isFetching)
    await page.shows('1:1 2:0 3:1')
    const states = await page.evaluate(() => window.states)
    expect(states.slice(-2)).toEqual(['1:1 2:0 3:0', '1:1 2:0 3:1'])
    expect(states.join()).not.toContain(':2')
  }
  if (options.shared) expect(lines().filter(line => line.startsWith('GET'))).toHaveLength(1)
})
