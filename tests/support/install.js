import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { output } from './process.js'
import { json, serve } from './server.js'

export const GREETING = 'hello wörld'

/** A folder outside the checkout, removed when the file's tests end. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'redux-oxide-')))
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** The environment of a user's shell, without what `npm test` and Vitest add to it. */
export function userEnv(more) {
  const isOurs = name =>
    /^(npm_|VITEST|NODE_ENV$)/.test(name) && !/^npm_config_(cache|registry)$/.test(name)
  const kept = Object.entries(process.env).filter(([name]) => !isOurs(name))
  return { ...Object.fromEntries(kept), NO_COLOR: '1', NEXT_TELEMETRY_DISABLED: '1', ...more }
}

/** The URL of the API that the app in tests/install/app asks. */
export async function serveGreeting() {
  const { url } = await serve((seen, response) => {
    const name = new URL(seen.url, url).searchParams.get('name')
    json(response, 200, { greeting: `hello ${name}` }, { 'access-control-allow-origin': '*' })
  })
  return url
}

/** Runs one of the app's two entries in Node. */
export async function greetFromNode(cwd, entry) {
  const source = `import('./${entry}').then(({ run }) => run(process.argv[1])).then(console.log)`
  return output(process.execPath, ['--eval', source, await serveGreeting()], { cwd })
}
