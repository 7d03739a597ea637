// The main entry. `redux-oxide/slim` is a build of it without the pieces.

export { abort, type Step } from './lifecycle.js'
export type * from './types.js'

export * from './http/index.js'
export * from './queries/index.js'
export * from './orchestrate/index.js'
export * from './effects/index.js'
export * from './timers/index.js'
export * from './loading/index.js'
export * from './sockets/index.js'
export * from './session/index.js'
export * from './idle/index.js'
export * from './offline/index.js'
export * from './replay/index.js'
