// Finds or installs a Rust that can build for wasm.

import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, resolve } from 'node:path'
import { installSystemPackages } from './install.js'
import { ask, root, run, say, startEarly } from './shell.js'

export const TARGET = 'wasm32-unknown-unknown'
export const targetFolder = resolve(root, process.env.CARGO_TARGET_DIR ?? 'target')

// `rust-web-llvm` supplies the name `rust-lld`, and `lld-22` the linker behind it.
const DEBIAN_PACKAGES = [
  'rustc-web',
  'cargo-web',
  'rust-web-src',
  'rust-web-clippy',
  'rustfmt-web',
  'rust-web-llvm',
  'lld-22',
]

function hasTarget() {
  const folder = ask('rustc', ['--print', 'target-libdir', '--target', TARGET])
  return folder !== undefined && existsSync(folder)
}

function hasDebianRust() {
  const states = ask('dpkg-query', ['-W', '-f=${db:Status-Status}\n', ...DEBIAN_PACKAGES])
  return states?.split('\n').every(state => state === 'installed') ?? false
}

function addTarget() {
  if (ask('rustup', ['--version']) === undefined) return false
  say(`Asking rustup for the ${TARGET} target`)
  return ask('rustup', ['target', 'add', TARGET]) !== undefined
}

/** @typedef {Record<'cargo' | 'cargoEarly' | 'cargoForWasm', (args: string[]) => void>} Toolchain */

/** @returns {Toolchain} */
export function findToolchain() {
  if (hasTarget() || (!hasDebianRust() && addTarget())) return toolchain({}, {}, [])
  if (!hasDebianRust()) {
    const elsewhere = 'On other systems, install Rust with rustup.'
    installSystemPackages('Rust for WebAssembly', DEBIAN_PACKAGES, elsewhere)
  }
  // Debian ships no wasm target, so `std` is built from its sources. Its cargo must
  // come first on the path in order to find the matching rustc, and would prefer rustup's clippy
  // if that weren't on the path at all.
  const rustups = resolve(process.env.CARGO_HOME ?? resolve(homedir(), '.cargo'), 'bin')
  const env = { PATH: ['/usr/bin', process.env.PATH, rustups].join(delimiter) }
  return toolchain(env, { RUSTC_BOOTSTRAP: '1' }, ['-Zbuild-std=std,panic_abort'])
}

/**
 * @param {import('./shell.js').Env} env
 * @param {import('./shell.js').Env} wasmEnv
 * @param {string[]} wasmFlags
 * @returns {Toolchain}
 */
function toolchain(env, wasmEnv, wasmFlags) {
  const flags = ['--locked', '--profile', 'wasm', '--target', TARGET, ...wasmFlags]
  return {
    cargo: args => run('cargo', args, env),
    cargoEarly: args => startEarly('cargo', args, env),
    cargoForWasm: args =>
      run('cargo', [...args.slice(0, 1), ...flags, ...args.slice(1)], { ...env, ...wasmEnv }),
  }
}
