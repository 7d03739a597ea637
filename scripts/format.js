import { installNodePackages } from './lib/install.js'
import { runTool } from './lib/shell.js'
import { findToolchain } from './lib/toolchain.js'

installNodePackages()
findToolchain().cargo(['fmt', '--all'])
runTool('prettier/bin/prettier.cjs', ['--write', '--cache', '--log-level', 'warn', '.'])
