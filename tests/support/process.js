import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

/** The output of a command. If it fails, the error shows everything that it printed. */
export async function output(command, args, options) {
  try {
    const { stdout } = await promisify(execFile)(command, args, { maxBuffer: 2 ** 26, ...options })
    return stdout.trim()
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error })
  }
}

/** Runs a module in a process of its own, where `redux-oxide` is the built package. */
export function runModule(source, flags = []) {
  return output(process.execPath, [...flags, '--input-type=module', '--eval', source])
}
