// The storage layer and the pacer of `session`, for drop-ins that keep their originals' formats.

import createPacer from '../../generated/entries/pacer.js'
import createStorage from '../../generated/entries/storage.js'
import type { StorageChoice } from '../../session/types.js'

/** Each gives a promise only if the storage does. Setting `undefined` removes the key. */
export interface RawStorage {
  get: (key: string) => unknown
  set: (key: string, text: string | undefined) => unknown
}

export function storage(owner: string, choice?: StorageChoice): RawStorage {
  return createStorage(owner, choice) as RawStorage
}

export interface Pacer {
  /** Runs the work now if it hasn't run lately; else after the wait, or when the page is hidden. */
  poke: () => void
  cancel: () => void
}

export function pacer(wait: number, work: () => void): Pacer {
  return createPacer(wait, work) as Pacer
}
