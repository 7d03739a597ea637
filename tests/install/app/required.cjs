const { configureStore } = require('@reduxjs/toolkit')
const { http, orchestrate, request } = require('redux-oxide')

/** The same as run.mjs, through `require` and Redux Toolkit. */
exports.run = baseUrl =>
  new Promise(resolve => {
    const get = { url: '/greet', query: { name: 'wörld' } }
    const rules = orchestrate([
      { case: 'typed', debounce: 1, dispatch: () => request('greet', get) },
      { case: 'greet/fulfilled', dispatch: action => resolve(action.payload.greeting) },
      { case: 'greet/rejected', dispatch: action => resolve(action.error.message) },
    ])
    const middleware = defaults => defaults().concat(rules, http({ baseUrl }))
    configureStore({ reducer: () => null, middleware }).dispatch({ type: 'typed' })
  })
