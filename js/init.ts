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
  if (typeof source === 'string' || has(source, 'href')) return init(fetch(source as string | URL))
  if (has(source, 'then')) return init(await source)
  const code: unknown = has(source, 'ok') ? await compile(source as Response) : source
  // Another call may have finished meanwhile.
  if (!hasWholeModule()) instantiateWhole(checked(code), imports)
}

const has = (value: unknown, name: string): boolean => name in Object(value)

/** The likeliest mistake is a server that answers an unknown path with the app's page. */
function checked(code: unknown): BufferSource | WebAssembly.Module {
  if (Object.prototype.toString.call(code) === '[object WebAssembly.Module]')
    return code as WebAssembly.Module
  if (!has(code, 'byteLength'))
    throw new TypeError('init: expected the URL or the bytes of redux-oxide.wasm')
  const { buffer = code, byteOffset = 0, byteLength } = code as Partial<Uint8Array>
  const start = new Uint8Array(buffer as ArrayBuffer, byteOffset, byteLength).subarray(0, 4)
  if (String.fromCharCode(...start) !== '\0asm')
    throw new TypeError('init: this is no WebAssembly file; check that redux-oxide.wasm is served')
  return code as BufferSource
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
