// Safari's engine, through plain WebDriver.

import { spawn } from 'node:child_process'
import { onTestFinished, vi } from 'vitest'
import { findWebKit } from '../../scripts/lib/browsers.js'
import { closedUrl } from './server.js'
import { until } from './store.js'

const binary = findWebKit()

/** For `it.skipIf`. CI fails instead. */
export const lacksWebKit = binary === undefined

/** Opens `url`. The tab has `evaluate(function, argument)` and `reload()`, as in Playwright, and `newTab(url)`. */
export async function openWebKit(url) {
  const { origin, port } = new URL(await closedUrl())
  const driver = spawn(
    'xvfb-run',
    ['-a', 'WebKitWebDriver', '--host=127.0.0.1', `--port=${port}`],
    {
      env: { ...process.env, WEBKIT_DISABLE_COMPOSITING_MODE: '1' },
      stdio: 'ignore',
      detached: true,
    },
  )
  onTestFinished(() => void process.kill(-driver.pid))
  async function ask(path, body) {
    const response = await fetch(
      origin + path,
      body && { method: 'POST', body: JSON.stringify(body) },
    )
    const { value } = await response.json()
    if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`)
    return value
  }
  await vi.waitFor(() => ask('/status'), { timeout: 60_000, interval: 100 })
  const alwaysMatch = { 'webkitgtk:browserOptions': { binary, args: ['--automation'] } }
  const session = `/session/${(await ask('/session', { capabilities: { alwaysMatch } })).sessionId}`
  async function visit(handle, url) {
    async function tell(command, body) {
      await ask(`${session}/window`, { handle })
      return ask(`${session}/${command}`, body)
    }
    const evaluate = (run, argument = null) =>
      tell('execute/sync', { script: `return (${run})(arguments[0])`, args: [argument] })
    // The driver answers before a page's modules have run.
    async function go(command, body) {
      await tell(command, body)
      await until(() => evaluate(() => document.readyState === 'complete'))
    }
    await go('url', { url })
    return { evaluate, reload: () => go('refresh', {}), newTab }
  }
  const newTab = async url =>
    visit((await ask(`${session}/window/new`, { type: 'tab' })).handle, url)
  return visit(await ask(`${session}/window`), url)
}
