/* global oxide, makeStore */
import { readFileSync } from 'node:fs'
import { build } from 'esbuild'
import { expect, it } from 'vitest'
import { servePage } from '../support/browser.js'
import { startDemo } from '../support/demo.js'
import { workOffline } from '../support/demo-story.js'
import { FLOW_STORY, tellFlow } from '../support/flow.js'
import { reply } from '../support/server.js'
import { lacksWebKit, openWebKit } from '../support/webkit.js'

const inWebKit = it.skipIf(lacksWebKit)

const MOUNT = `import { createRoot } from 'react-dom/client'
import { Provider } from 'react-redux'
createRoot(document.querySelector('main')).render(<Provider store={store}><Feed /></Provider>)`

async function readmeExample() {
  const readme = readFileSync(new URL('../../README.md', import.meta.url), 'utf8')
  const { outputFiles } = await build({
    stdin: {
      contents: /```tsx\n(.*?)```/s.exec(readme)[1] + MOUNT,
      loader: 'tsx',
      resolveDir: process.cwd(),
    },
    bundle: true,
    write: false,
    jsx: 'automatic',
    define: { 'process.env.NODE_ENV': '"development"' },
  })
  return outputFiles[0].text
}

inWebKit("runs the README's example", async () => {
  const script = await readmeExample()
  const server = await servePage(({ url }, response) => {
    if (url === '/example.js')
      return reply(response, 200, script, { 'content-type': 'text/javascript; charset=utf-8' })
    if (url === '/api/posts') return [{ id: 1, likes: 0 }]
    if (url === '/api/posts/1/likes') return { id: 1, likes: 5 }
    return reply(response, 200, '<main></main><script src="/example.js"></script>', {
      'content-type': 'text/html',
    })
  })
  const tab = await openWebKit(`${server.url}/example`)
  const shown = () => tab.evaluate(() => document.querySelector('main').textContent)
  await expect.poll(shown, { timeout: 30_000 }).toBe('0')
  await tab.evaluate(() => document.querySelector('button').click())
  await expect.poll(shown, { timeout: 30_000 }).toBe('5')
  expect(server.urls().filter(url => url.startsWith('/api/'))).toHaveLength(2)
})

inWebKit('the demo works offline in two tabs, and stops a stream', async () => {
  const url = await startDemo()
  const tab = await openWebKit(url)
  await workOffline(url, tab, () => tab.newTab(url))
})

inWebKit('runs a flow, and keeps each storage over a reload', async () => {
  const tab = await openWebKit((await servePage()).url)
  expect(await tab.evaluate(tellFlow)).toEqual(FLOW_STORY)
  /** Gives what each storage had, saves one change, and leaves another to the closing page. */
  const visit = async round => {
    const errors = []
    const use = async ([storage, size]) => {
      const saved = oxide.session({
        ns: storage,
        storage,
        throttle: 30_000,
        onError: error => errors.push(String(error)),
      })
      const reducer = (state = { text: '', last: 0 }, { changes }) => ({ ...state, ...changes })
      const store = makeStore(saved, saved.wrap(reducer))
      await saved.ready
      const { text, last } = store.getState()
      store.dispatch({ type: 'set', changes: { text: 'é'.repeat(size * round) } })
      await saved.flush()
      store.dispatch({ type: 'set', changes: { last: round } })
      return [text.length / size, last]
    }
    const sizes = { local: 100_000, session: 100_000, cookie: 100, indexedDB: 1_000_000 }
    return { found: await Promise.all(Object.entries(sizes).map(use)), errors }
  }
  for (const round of [1, 2, 3]) {
    const before = [round - 1, round - 1]
    expect(await tab.evaluate(visit, round)).toEqual({ found: Array(4).fill(before), errors: [] })
    await tab.reload()
  }
})
