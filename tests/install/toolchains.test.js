import { spawn } from 'node:child_process'
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { extname, join, resolve } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { openTab, useChromium } from '../support/browser.js'
import {
  GREETING,
  greetFromNode,
  scratchFolder,
  serveGreeting,
  userEnv,
} from '../support/install.js'
import { output } from '../support/process.js'
import { closedUrl, reply, serve } from '../support/server.js'
import { until } from '../support/store.js'

const [app, minimal] = [scratchFolder(), scratchFolder()]
const newProfile = useChromium([], { isPrivate: true })
let tarball

const run = (command, args, { cwd = app, env } = {}) =>
  output(command, args, { cwd, env: userEnv(env) })
const tool = name => join(app, 'node_modules/.bin', name)

beforeAll(async () => {
  cpSync('tests/install/app', app, { recursive: true })
  tarball = join(app, await run('npm', ['pack', '--silent', resolve('pkg')]))
  await run('npm', ['ci', '--ignore-scripts'])
  await run('npm', ['install', '--ignore-scripts', '--no-save', tarball])
})

/** Serves a folder's files. `/bundle` is a page that loads `main.js`. */
async function serveFolder(folder) {
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.mjs': 'text/javascript' }
  const { url } = await serve((seen, response) => {
    const path = seen.url.split('?')[0]
    if (path === '/bundle')
      return reply(response, 200, '<script src="main.js"></script>', {
        'content-type': 'text/html',
      })
    const file = join(app, folder, path)
    if (!types[extname(file)] || !existsSync(file)) return reply(response, 404)
    return reply(response, 200, readFileSync(file), {
      'content-type': `${types[extname(file)]}; charset=utf-8`,
    })
  })
  return url
}

/** Starts a tool's own server on loopback. */
async function start(name, args) {
  const url = await closedUrl()
  const server = spawn(tool(name), [...args, '--port', new URL(url).port], {
    cwd: app,
    env: userEnv(),
    stdio: 'ignore',
  })
  onTestFinished(() => server.kill('SIGKILL'))
  await until(() => fetch(`${url}/favicon.ico`).catch(() => false))
  return url
}

async function expectGreeting(url) {
  const page = await openTab(await newProfile(), `${url}?api=${await serveGreeting()}`)
  await expect.poll(() => page.title().catch(String), { timeout: 60_000 }).toBe(GREETING)
  return page
}

/** The app imports `orchestrate` and `http`. Its scripts that hold any piece also hold Redux. */
function expectOnlyItsEngines(folder) {
  const scriptsIn = path =>
    readdirSync(path, { recursive: true })
      .filter(name => name.endsWith('.js'))
      .map(name => readFileSync(join(path, name), 'utf8'))
  const pieces = scriptsIn('pkg/esm/generated')
    .join()
    .matchAll(/piece\d+ = \[\d+, \d+, "([^"]{200})/g)
  const starts = Array.from(pieces, match => match[1])
  const ours = scriptsIn(join(app, folder)).filter(it => starts.some(start => it.includes(start)))
  const size = ours.reduce((sum, script) => sum + gzipSync(script, { level: 9 }).length, 0)
  const budget = JSON.parse(readFileSync('bench/budget.json', 'utf8'))
  console.log(`${folder}: ${size} bytes gzipped`)
  expect(size).toBeGreaterThan(budget.timers)
  expect(size).toBeLessThan(budget.orchestrate * 1.1)
}

it.each(['run.mjs', 'required.cjs'])('runs in Node, from %s', async entry => {
  expect(await greetFromNode(app, entry)).toBe(GREETING)
})

it('runs on Redux 4, and brings no other package with it', async () => {
  cpSync('tests/install/app/run.mjs', join(minimal, 'run.mjs'))
  await run('npm', ['init', '--yes'], { cwd: minimal })
  await run('npm', ['install', tarball, 'redux@4'], { cwd: minimal })
  const installed = readdirSync(join(minimal, 'node_modules')).filter(name => !name.startsWith('.'))
  expect(installed).toEqual(['@babel', 'redux', 'redux-oxide'])
  expect(await greetFromNode(minimal, 'run.mjs')).toBe(GREETING)
})

it.each([
  ['vitest', ['run', 'vitest.spec.mjs']],
  ['jest', ['--testMatch', '**/jest.spec.cjs', '--json']],
])('runs in %s', async (name, args) => {
  const printed = await run(tool(name), args, { env: { API: await serveGreeting() } })
  expect(printed).toMatch(/1 passed|"numPassedTests":1/)
})

it("runs in Vite's development server", async () => {
  await expectGreeting(await start('vite', ['--host', '127.0.0.1']))
})

it.each([
  ['vite', ['build', '--outDir', 'out/vite'], '/index.html'],
  ['webpack', ['--mode', 'production', '--output-path', 'out/webpack'], '/bundle'],
  ['esbuild', ['src/index.js', '--bundle', '--minify', '--outfile=out/esbuild/main.js'], '/bundle'],
])('runs in a build by %s', async (name, args, page) => {
  await run(tool(name), args)
  await expectGreeting((await serveFolder(`out/${name}`)) + page)
  expectOnlyItsEngines(`out/${name}`)
})

it('runs from a plain module script, without a request for each piece', async () => {
  const page = await expectGreeting(`${await serveFolder('.')}/plain.html`)
  expect(await page.evaluate(() => performance.getEntriesByType('resource').length)).toBeLessThan(
    70,
  )
})

it('runs in a Web Worker', async () => {
  await run(tool('esbuild'), ['src/worker.js', '--bundle', '--outfile=out/worker/worker.js'])
  const page = await openTab(await newProfile(), `${await serveFolder('out/worker')}/bundle`)
  const askWorker = api =>
    new Promise(resolve =>
      Object.assign(new Worker('worker.js'), {
        onmessage: event => resolve(event.data),
      }).postMessage(api),
    )
  expect(await page.evaluate(askWorker, await serveGreeting())).toBe(GREETING)
})

it('runs in Next.js, on the server and in the browser', async () => {
  await run(tool('next'), ['build', 'next'])
  const page = await expectGreeting(
    await start('next', ['start', 'next', '--hostname', '127.0.0.1']),
  )
  expect(await page.textContent('main')).toBe(GREETING)
  expectOnlyItsEngines('next/.next/static')
})

it('renders a query in Next.js, and hydrates with no warning and no second request', async () => {
  await run(tool('next'), ['build', 'next-queries'])
  const api = await serve(() => [{ id: 1, title: 'First' }])
  const url = `${await start('next', ['start', 'next-queries', '--hostname', '127.0.0.1'])}?api=${api.url}`
  const page = await (await newProfile()).newPage()
  const logged = []
  page.on(
    'console',
    message => /favicon/.test(message.location().url) || logged.push(message.text()),
  )
  for (const theme of ['light', 'dark']) {
    expect(await (await page.goto(url)).text()).toContain('success First light')
    await expect.poll(() => page.title()).toBe('hydrated')
    await expect.poll(() => page.textContent('main')).toBe(`success First ${theme}`)
    await page.evaluate(() => window.store.dispatch({ type: 'theme', payload: 'dark' }))
  }
  expect([api.requests.map(seen => seen.headers.origin), logged]).toEqual([
    [undefined, undefined],
    [],
  ])
})

it('passes publint', async () => {
  expect(
    await output('node_modules/.bin/publint', ['--strict', '--level', 'warning', tarball], {
      env: userEnv(),
    }),
  ).toContain('All good')
})

it('has types that resolve for every entry, under every module resolution', async () => {
  const dropIns = readdirSync('js/compat').filter(name => name.endsWith('.ts'))
  const entries = [
    '.',
    './slim',
    './react',
    ...dropIns.map(name => `./compat/${name.slice(0, -3)}`),
  ]
  const args = [tarball, '--format', 'ascii', '--no-definitely-typed', '--entrypoints', ...entries]
  expect(await output('node_modules/.bin/attw', args, { env: userEnv() })).toContain(
    'No problems found',
  )
})
