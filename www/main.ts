import { configureStore, createReducer } from '@reduxjs/toolkit'
import { endpoint, http, orchestrate } from 'redux-oxide'

const search = endpoint<string[], string>('search', q => ({
  url: '/search',
  query: { q },
  latest: true,
}))
const rules = orchestrate([
  { case: 'typed', debounce: 200, dispatch: action => search(String(action.payload)) },
])
const store = configureStore({
  reducer: createReducer<string[]>([], builder =>
    builder.addCase(search.fulfilled, (_, action) => action.payload),
  ),
  middleware: defaults => defaults().concat(rules, http({ baseUrl: '/api' })),
})

const input = document.querySelector('input')
input?.addEventListener('input', () => store.dispatch({ type: 'typed', payload: input.value }))
store.subscribe(() => {
  const items = store
    .getState()
    .map(word => Object.assign(document.createElement('li'), { textContent: word }))
  document.querySelector('ul')?.replaceChildren(...items)
})
