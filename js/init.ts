// Loads the whole module from a file, for `redux-oxide/slim`.

import { imports } from './generated/imports.js'
import {
  entry,
  hasWholeModule,
  instantiateWhole,
  loaders,
  unavailable,
  type Export,
} from './module.js'

/** An export that comes without its pieces, though another import of the app's may bring them. */
export function bare<Input extends unknown[]>(call: Export<Input>): Export<Input> {
  return entry(call, () => (loaders.get(call) ?? askForInit)())
}

function askForInit(): never {
  throw new Error(
    'redux-oxide/slim has no WebAssembly module yet. Await init(url) before you call a ' +
      'factory, or import from "redux-oxide", which has the module inlined.',
  )
}

/** A URL, a response, the module's bytes, or the compiled module. */
export type ModuleSource = string | URL | Response | BufferSource | WebAssembly.Module

/**
 * Loads the module for `redux-oxide/slim`, from the package's `redux-oxide.wasm`. A URL or a
 * response is compiled as it streams in. Bytes or a compiled module are ready when this returns.
 */
export async function init(source: ModuleSource | PromiseLike<ModuleSource>): Promise<void> {
  if (hasWholeModule()) return
  if (!source) throw new TypeError('init: expected the URL or the bytes of redux-oxide.wasm')
  if (typeof source === 'string' || 'href' in source) return init(fetch(source as string | URL))
  if ('then' in source) return init(await source)
  instantiateWhole('ok' in source ? await compile(source) : source, imports)
}

async function compile(response: Response): Promise<WebAssembly.Module | BufferSource> {
  if (!response.ok) {
    throw new Error(`init: ${response.url} gave status ${response.status}, not redux-oxide.wasm`)
  }
  // Streaming is refused for any other media type.
  if (response.headers.get('content-type') !== 'application/wasm') return response.arrayBuffer()
  try {
    return await WebAssembly.compileStreaming(response)
  } catch (cause) {
    throw unavailable(cause)
  }
}
