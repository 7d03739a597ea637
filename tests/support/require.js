import { createRequire } from 'node:module'

/** Loads a package that a drop-in replaces, or the CommonJS build of ours. */
export const require = createRequire(import.meta.url)
