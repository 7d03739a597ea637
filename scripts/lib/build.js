import { installNodePackages } from './install.js'
import { buildPackage } from './package.js'
import { findToolchain } from './toolchain.js'
import { buildWasm } from './wasm.js'

/** Installs what is missing and writes pkg/. @param {{optimise?: boolean}} [options] */
export async function build(options) {
  installNodePackages()
  const toolchain = findToolchain()
  buildWasm(toolchain, options)
  await buildPackage()
  return toolchain
}
