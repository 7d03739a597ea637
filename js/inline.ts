// Loads the pieces of the module that the app's bundler has kept.

import { assemble, importsOf, type Piece } from './assemble.js'
import { entry, instantiate, loaders, type Export } from './module.js'

/** Imported, and not loaded yet. They are loaded together, so that an app compiles once. */
export const waiting = /* @__PURE__ */ new Set<Piece>()

let loaded: Piece[] = []

/**
 * An export of the module, with all the pieces that it can reach. Calls of this are marked as pure
 * on purpose: a bundler drops those that nothing uses, and their pieces with them.
 */
export function inlined<Input extends unknown[]>(
  call: Export<Input>,
  pieces: Piece[],
): Export<Input> {
  for (const piece of pieces) waiting.add(piece)
  const loader = (): void => load(pieces)
  loaders.set(call, loader)
  return entry(call, loader)
}

function load(needed: Piece[]): void {
  if (needed.every(piece => loaded.includes(piece))) return
  const pieces = [...new Set([...loaded, ...needed, ...waiting])]
  instantiate(assemble(pieces), importsOf(pieces))
  loaded = pieces
  waiting.clear()
}
