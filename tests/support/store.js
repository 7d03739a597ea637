import { configureStore } from '@reduxjs/toolkit'
import { applyMiddleware, legacy_createStore } from 'redux'
import * as redux4 from 'redux4'
import { onTestFinished, vi } from 'vitest'

/** Adds `actions`, all that reached the reducer, and `types()`. Disposes of the middleware. */
function recording(create, middleware, reducer = (state = {}) => state) {
  const actions = []
  const store = create((state, action) => {
    if (!String(action.type).startsWith('@@redux/')) actions.push(action)
    return reducer(state, action)
  })
  onTestFinished(() => middleware.forEach(each => each.dispose?.()))
  return Object.assign(store, { actions, types: () => actions.map(action => action.type) })
}

/** A Redux Toolkit store with its default middleware and checks. */
export function toolkitStore(middleware, reducer) {
  const list = [middleware].flat()
  const create = reducer =>
    configureStore({ reducer, middleware: defaults => defaults().concat(list) })
  return recording(create, list, reducer)
}

/** A bare Redux 5 store. */
export function plainStore(middleware, reducer) {
  const list = [middleware].flat()
  return recording(reducer => legacy_createStore(reducer, applyMiddleware(...list)), list, reducer)
}

/** A bare Redux 4 store. */
export function redux4Store(middleware, reducer) {
  const list = [middleware].flat()
  const create = reducer => redux4.legacy_createStore(reducer, redux4.applyMiddleware(...list))
  return recording(create, list, reducer)
}

/** For `describe.each`: the drop-ins run on both. */
export const reduxVersions = [
  ['Redux 4', redux4Store],
  ['Redux 5', plainStore],
]

/** Waits, on real time, until `condition` gives something truthy. */
export function until(condition) {
  return vi.waitUntil(condition, { timeout: 20_000, interval: 5 })
}

/** Collects what goes to `onError`. */
export function errorLog() {
  const errors = []
  return { errors, onError: error => errors.push(error) }
}
