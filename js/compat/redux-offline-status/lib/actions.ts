export * from '../actions.js'
