export * from '../getters.js'
