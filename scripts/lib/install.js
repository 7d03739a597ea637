// Installs npm packages and Debian packages, once.

import { existsSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { digest, fail, findOnPath, isStamped, root, run, say } from './shell.js'

/** @param {string} [folder] The one with the `package-lock.json`. */
export function installNodePackages(folder = root) {
  const lock = join(folder, 'package-lock.json')
  const stamp = join(folder, 'node_modules', '.lock-digest')
  const installed = join(folder, 'node_modules', '.package-lock.json')
  // npm itself has just installed them when it runs `prepare`.
  const isFresh = existsSync(installed) && statSync(installed).mtimeMs >= statSync(lock).mtimeMs
  const hasTools = folder !== root || existsSync(join(root, 'node_modules', 'esbuild'))
  if (hasTools && (isFresh || isStamped(stamp, digest([lock])))) return
  say('Installing Node packages')
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--prefix', folder])
  writeFileSync(stamp, digest([lock]))
}

export function canInstallSystemPackages() {
  return Boolean(findOnPath('apt-get')) && process.getuid?.() === 0
}

/**
 * @param {string} what
 * @param {string[]} packages
 * @param {string} elsewhere What to do on a system that isn't Debian.
 */
export function installSystemPackages(what, packages, elsewhere) {
  if (!findOnPath('apt-get')) fail(`${what} is missing. ${elsewhere}`)
  const install = ['install', '-y', '--no-install-recommends', ...packages]
  if (process.getuid?.() !== 0) {
    const command = `sudo sh -c 'apt-get update && apt-get ${install.join(' ')}'`
    fail(`${what} is missing. On Debian, run this and try again:\n\n  ${command}\n\n${elsewhere}`)
  }
  say(`Installing ${what} (a few minutes, once)`)
  run('apt-get', ['update'])
  run('apt-get', install, { DEBIAN_FRONTEND: 'noninteractive' })
}
