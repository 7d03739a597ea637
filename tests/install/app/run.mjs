import { applyMiddleware, legacy_createStore } from 'redux'
import { http, orchestrate, request } from 'redux-oxide'

/** Runs a rule and a request, and resolves with what the server said. */
export function run(baseUrl) {
  const greet = action => request('greet', { url: '/greet', query: { name: action.payload } })
  const rules = orchestrate([{ case: 'typed', debounce: 1, dispatch: greet }])
  const reducer = (state, action) => action.error?.message ?? action.payload?.greeting
  const store = legacy_createStore(reducer, applyMiddleware(rules, http({ baseUrl })))
  return new Promise(resolve => {
    store.subscribe(() => store.getState() && resolve(store.getState()))
    store.dispatch({ type: 'typed', payload: 'wörld' })
  })
}
