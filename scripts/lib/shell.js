// Running commands from the repository's root, and saying what is going on.

import { spawn, spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** @typedef {Record<string, string | undefined>} Env */

/** Goes to standard error, which keeps `npm pack --json` parsable. @param {string} message */
export function say(message) {
  console.error(`\n▸ ${message}`)
}

/** @param {string} message @returns {never} */
export function fail(message) {
  console.error(`\n✗ ${message}`)
  process.exit(1)
}

/** @param {string} command @param {string[]} args @param {Env} [env] */
export function succeeds(command, args, env) {
  const shell = process.platform === 'win32' && command === 'npm'
  const options = { cwd: root, env: { ...process.env, ...env }, shell }
  return spawnSync(command, args, { ...options, stdio: ['inherit', 2, 2] }).status === 0
}

/** @param {string} command @param {string[]} args @param {Env} [env] */
export function run(command, args, env) {
  if (!succeeds(command, args, env)) fail(`This failed: ${[command, ...args].join(' ')}`)
}

/**
 * Starts a command that only does early what a later one would, and which so may fail unheard.
 * @param {string} command @param {string[]} args @param {Env} [env]
 */
export function startEarly(command, args, env) {
  const child = spawn(command, args, {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: 'ignore',
  })
  child.on('error', () => {})
}

/** Runs a command of an npm package. @param {string} script @param {string[]} args */
export function runTool(script, args) {
  run(process.execPath, [join(root, 'node_modules', script), ...args])
}

/** A command's output, or `undefined` if it fails. @param {string} command @param {string[]} args */
export function ask(command, args) {
  const { status, stdout } = spawnSync(command, args, { cwd: root, encoding: 'utf8' })
  return status === 0 ? stdout.trim() : undefined
}

/** @param {string} name */
export function findOnPath(name) {
  const folders = (process.env.PATH ?? '').split(delimiter)
  return folders.map(folder => join(folder, name)).find(path => existsSync(path))
}

/** A fingerprint of the files' contents. @param {string[]} paths */
export function digest(paths) {
  const hash = createHash('sha256')
  for (const path of paths) hash.update(readFileSync(path))
  return hash.digest('hex')
}

/** @param {string} stamp @param {string} fingerprint */
export function isStamped(stamp, fingerprint) {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === fingerprint
}
