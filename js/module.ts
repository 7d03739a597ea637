// The one running copy of the engines, which every entry shares.

import { __wbg_set_wasm as useExports } from './generated/glue.js'
import * as layout from './generated/layout.js'

interface State extends WebAssembly.ModuleImports {
  memory: WebAssembly.Memory
}

let state: State | undefined
let isWhole = false

/** How to load the code of each export whose pieces the app has imported. */
export const loaders = /* @__PURE__ */ new Map<unknown, () => void>()

export const hasWholeModule = (): boolean => isWhole

export type Export<Input extends unknown[]> = (...input: Input) => unknown

/** An export of the module, which loads its code when it is first called. */
export function entry<Input extends unknown[]>(
  call: Export<Input>,
  load: () => void,
): Export<Input> {
  let isLoaded = false
  return (...input) => {
    if (!isLoaded && !isWhole) load()
    isLoaded = true
    return call(...input)
  }
}

export function instantiateWhole(
  code: BufferSource | WebAssembly.Module,
  imports: unknown[],
): void {
  instantiate(code, imports)
  isWhole = true
}

/**
 * The new instance takes over the memory and the tables of the one before, so engines that are
 * running go on, and work with those that came later. It must have all the earlier one's code.
 */
export function instantiate(code: BufferSource | WebAssembly.Module, imports: unknown[]): void {
  const earlier = state
  // Instantiating sets the statics to their first values.
  const statics = earlier?.memory.buffer.slice(layout.STATICS_START, layout.STATICS_END)
  try {
    const own = earlier ?? newState()
    const module = code instanceof WebAssembly.Module ? code : new WebAssembly.Module(code)
    const all = { '': inTurn(imports), [layout.RELEASE]: own }
    const { exports } = new WebAssembly.Instance(module, all)
    useExports(exports)
    if (statics)
      new Uint8Array(own.memory.buffer).set(new Uint8Array(statics), layout.STATICS_START)
    else (exports.__wbindgen_start as () => void)()
    state = own
  } catch (cause) {
    throw unavailable(cause)
  }
}

/** The functions all have the empty name. The standard has an instance ask for each, in order. */
function inTurn(imports: unknown[]): WebAssembly.ModuleImports {
  let asked = 0
  return Object.defineProperty({}, '', { get: () => imports[asked++] })
}

function newState(): State {
  const { Global, Memory, Table } = WebAssembly
  return {
    memory: new Memory({ initial: layout.PAGES }),
    slots: new Table({ element: 'anyfunc', initial: layout.SLOTS, maximum: layout.SLOTS }),
    handles: new Table({ element: 'externref', initial: layout.HANDLES }),
    stack: new Global({ value: 'i32', mutable: true }, layout.STACK_TOP),
  }
}

export function unavailable(cause: unknown): Error {
  const advice =
    typeof WebAssembly === 'undefined'
      ? 'This runtime has none. Use a current browser or Node, with WebAssembly switched on.'
      : `${String(cause)}. Under a Content-Security-Policy, add 'wasm-unsafe-eval' to script-src. ` +
        'Where compiling is forbidden, pass the compiled redux-oxide.wasm of this release to ' +
        'init() from "redux-oxide/slim".'
  return new Error(`redux-oxide needs WebAssembly. ${advice}`, { cause })
}
