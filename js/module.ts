// Loads the one WebAssembly instance that every entry shares.

import * as glue from './generated/glue.js'

/** A URL, a response, the module's bytes, or the compiled module. */
export type ModuleSource = string | URL | Response | BufferSource | WebAssembly.Module

let isLoaded = false
let inlinedBytes: (() => BufferSource) | undefined

/** Gives the loader bytes to compile when the first factory is called. */
export function provideBytes(decode: () => BufferSource): void {
  inlinedBytes = decode
}

export function wasm(): typeof glue {
  if (!isLoaded) {
    if (!inlinedBytes) {
      throw new Error(
        'redux-oxide/slim has no WebAssembly module yet. Await init(url) before you call a ' +
          'factory, or import from "redux-oxide", which has the module inlined.',
      )
    }
    instantiate(inlinedBytes())
  }
  return glue
}

/**
 * Loads the module for `redux-oxide/slim`, from the package's `redux-oxide.wasm`. A URL or a
 * response is compiled as it streams in. Bytes or a compiled module are ready when this returns.
 */
export async function init(source: ModuleSource | PromiseLike<ModuleSource>): Promise<void> {
  if (isLoaded) return
  if (!source) throw new TypeError('init: expected the URL or the bytes of redux-oxide.wasm')
  if (typeof source === 'string' || 'href' in source) return init(fetch(source as string | URL))
  if ('then' in source) return init(await source)
  instantiate('ok' in source ? await compile(source) : source)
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

function instantiate(module: BufferSource | WebAssembly.Module): void {
  try {
    glue.initSync({ module })
  } catch (cause) {
    throw unavailable(cause)
  }
  isLoaded = true
}

function unavailable(cause: unknown): Error {
  const advice =
    typeof WebAssembly === 'undefined'
      ? 'This runtime has none. Use a current browser or Node, with WebAssembly switched on.'
      : `${String(cause)}. Under a Content-Security-Policy, add 'wasm-unsafe-eval' to script-src. ` +
        'Where compiling is forbidden, pass the compiled redux-oxide.wasm of this release to ' +
        'init() from "redux-oxide/slim".'
  return new Error(`redux-oxide needs WebAssembly. ${advice}`, { cause })
}
