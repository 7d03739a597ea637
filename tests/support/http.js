import { http, request } from 'redux-oxide'
import { serve } from './server.js'
import { toolkitStore } from './store.js'

/** Keeps `token`, which the action `token` sets. */
export function tokenReducer(state = { token: 'old' }, action) {
  return action.type === 'token' ? { token: action.payload } : state
}

/** A store with `http`, and `send(spec, name)`, which dispatches a request. */
export function httpStore(options, reducer = tokenReducer) {
  const api = http(options)
  const store = toolkitStore(api, reducer)
  const send = (spec, name = 'load') => store.dispatch(request(name, { url: '/', ...spec }))
  return { api, store, send }
}

/** The same, aimed at a real server, with retries that hardly wait. */
export async function served(handle, options, reducer) {
  const server = await serve(handle)
  return { server, ...httpStore({ baseUrl: server.url, retry: { delay: 1 }, ...options }, reducer) }
}
