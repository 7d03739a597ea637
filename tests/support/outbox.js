import { combineReducers } from 'redux'
import { http, offline, post } from 'redux-oxide'
import { toolkitStore } from './store.js'

/** A store with an outbox that hardly waits, and a `token` that the action `token` sets. */
export function start(baseUrl, options, httpOptions) {
  const api = http({ baseUrl, retry: false, ...httpOptions })
  const outbox = offline({ http: api, retry: { delay: 2, maxDelay: 10 }, ...options })
  const token = (state = 'old', action) => (action.type === 'token' ? action.payload : state)
  const store = toolkitStore([outbox, api], combineReducers({ offline: outbox.reducer, token }))
  const send = (url, spec) => store.dispatch(post('save', url, { durable: true, ...spec }))
  return { outbox, store, send, state: () => store.getState().offline }
}

/** The option `retry`, with hardly a wait. */
export const retries = limit => ({ retry: { limit, delay: 1, maxDelay: 5 } })

/** The requests that a server has seen, without the probes. */
export const writesTo = server => server.requests.filter(seen => seen.method === 'POST')
