// `npm run bench`, or `npm run bench -- rule` for the work whose name has that text.

import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { cpus } from 'node:os'
import { promisify } from 'node:util'
import { findBrowser } from '../scripts/lib/browsers.js'
import { build } from '../scripts/lib/build.js'

await build()
const { chromium } = await import('playwright-core')
const { bundle, PEER_STACK } = await import('./bundle.js')

const PASSES = 3
const filter = process.argv[2] ?? ''
const script = await bundle("export * from './bench/work/index.js'")
const large = Buffer.from(
  JSON.stringify(Array.from({ length: 100_000 }, (_, id) => ({ id, text: 'x'.repeat(78) }))),
)

const server = createServer((request, response) => {
  const isLarge = request.url === '/large'
  // Isolation gives `performance.now()` its full resolution.
  const isolated = {
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-embedder-policy': 'require-corp',
  }
  response.writeHead(200, {
    'content-type': isLarge ? 'application/json' : 'text/html',
    'cache-control': 'no-store',
    ...isolated,
  })
  response.end(isLarge ? large : '<!doctype html>')
})
await once(server.listen(0, '127.0.0.1'), 'listening')
const origin = `http://127.0.0.1:${server.address().port}`
const browser = await chromium.launch({ executablePath: findBrowser('chromium') })

async function inNode(expression) {
  const running = promisify(execFile)(process.execPath, ['-'], { maxBuffer: 2 ** 26 })
  const print = 'value => process.stdout.write(JSON.stringify(value), () => process.exit())'
  running.child.stdin.end(`${script}\nPromise.resolve(${expression}).then(${print})`)
  return JSON.parse((await running).stdout)
}

async function inChromium(expression, preloaded = script) {
  const page = await browser.newPage()
  await page.goto(origin)
  await page.addScriptTag({ content: preloaded })
  return page.evaluate(expression).finally(() => page.close())
}

function show(nanoseconds) {
  const [size, unit] = [
    [1e6, 'ms'],
    [1e3, 'µs'],
  ].find(([size]) => nanoseconds >= size) ?? [1, 'ns']
  return `${Number((nanoseconds / size).toPrecision(3))} ${unit}`
}

/** The median of a script's own timing over several new pages, in nanoseconds. */
async function onNewPages(source) {
  const times = []
  for (let round = 0; round < 9; round++) times.push(await inChromium('took', source))
  return times.sort((a, b) => a - b)[4] * 1e6
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, Chromium ${browser.version()}\n`,
)
console.log('| Work | Contender | Node | Chromium |\n| --- | --- | ---: | ---: |')
const plan = await inNode(
  'Object.entries(bundled.WORK).map(([work, all]) => [work, Object.keys(all)])',
)
for (const [work, contenders] of plan.filter(([work]) => work.includes(filter))) {
  // Contenders take turns, so that a slow spell of the machine doesn't fall on one of them.
  const best = contenders.map(() => [Infinity, Infinity])
  for (let pass = 0; pass < (work.startsWith('Limit') ? 1 : PASSES); pass++) {
    for (const [index, contender] of contenders.entries()) {
      const expression = `bundled.WORK[${JSON.stringify(work)}][${JSON.stringify(contender)}]('${origin}')`
      const times = [await inNode(expression), await inChromium(expression)]
      best[index] = times.map((time, host) => Math.min(time, best[index][host]))
    }
  }
  for (const [index, contender] of contenders.entries())
    console.log(`| ${index ? '' : work} | ${contender} | ${best[index].map(show).join(' | ')} |`)
}

if ('Starting up'.includes(filter)) {
  const timed = (code, after = '') =>
    `const start = performance.now(); (0, eval)(${JSON.stringify(code)}); ${after}; window.took = performance.now() - start`
  const ours = await onNewPages(
    timed(await bundle("export * from 'redux-oxide'"), 'bundled.http()'),
  )
  const peers = await onNewPages(timed(await bundle(PEER_STACK)))
  console.log(
    `| Starting up | redux-oxide: evaluating, decoding, compiling, first factory | | ${show(ours)} |`,
  )
  console.log(`| | The peer stack: evaluating | | ${show(peers)} |`)
}

await browser.close()
server.close()
