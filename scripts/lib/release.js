// Builds the last release from git's history, for tests of a tab that still runs it.

import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { root, run, say } from './shell.js'

const COMMIT = 'bc14b50'

/** The folder of that release's package. @returns {string} */
export function buildRelease() {
  const folder = join(root, 'target', `release-${COMMIT}`)
  if (!existsSync(join(folder, 'pkg', 'package.json'))) {
    say('Building the last release (a few minutes, once)')
    mkdirSync(folder, { recursive: true })
    const archive = join(folder, 'source.tar')
    run('git', ['archive', '--output', archive, COMMIT])
    run('tar', ['-xf', archive, '-C', folder])
    run('npm', ['--prefix', folder, 'run', 'build', '--', '--quick'])
  }
  return join(folder, 'pkg')
}
