export * from './index.js'
export { init, type ModuleSource } from './init.js'
