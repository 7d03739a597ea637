export * from './api.js'
export { init, type ModuleSource } from './module.js'
