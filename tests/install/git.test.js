import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, it } from 'vitest'
import { targetFolder } from '../../scripts/lib/toolchain.js'
import { GREETING, greetFromNode, scratchFolder, userEnv } from '../support/install.js'
import { output } from '../support/process.js'

const [repository, app] = [scratchFolder(), scratchFolder()]

it('installs from the git repository, building itself', async () => {
  // A repository of the working tree, so that changes are tested before they are committed.
  const files = await output('git', ['ls-files', '--cached', '--others', '--exclude-standard'])
  for (const file of files.split('\n').filter(existsSync)) cpSync(file, join(repository, file))
  const git = (...args) =>
    output('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.test', ...args], {
      cwd: repository,
    })
  await git('init')
  await git('add', '.')
  await git('commit', '--no-gpg-sign', '--message', 'Test')

  writeFileSync(join(app, 'package.json'), '{}')
  for (const file of ['run.mjs', 'required.cjs'])
    cpSync(join('tests/install/app', file), join(app, file))
  // Only the crates that we depend on are taken from the checkout's build.
  const env = userEnv({ CARGO_TARGET_DIR: targetFolder })
  await output('npm', ['install', `git+${pathToFileURL(repository)}`, '@reduxjs/toolkit@2'], {
    cwd: app,
    env,
  })
  expect(await greetFromNode(app, 'run.mjs')).toBe(GREETING)
  expect(await greetFromNode(app, 'required.cjs')).toBe(GREETING)
})

it('declares the same package at the root as in pkg-template/', () => {
  const read = path => JSON.parse(readFileSync(path, 'utf8').replaceAll(/(?<="(\.\/)?)pkg\//g, ''))
  const { scripts, devDependencies, ...fromRoot } = read('package.json')
  expect(fromRoot).toEqual(read('pkg-template/package.json'))
})
