import { combineReducers, configureStore } from '@reduxjs/toolkit'
import { endpoint, entity, http, queries, session } from 'redux-oxide'

const Post = entity('post')
export const posts = endpoint('posts', { url: '/posts' }, { shape: [Post] })

export function makeStore(baseUrl, preloadedState) {
  const data = queries({ staleAfter: 60_000 })
  const saved = session({ keys: ['theme'] })
  const theme = (state = 'light', action) => (action.type === 'theme' ? action.payload : state)
  return configureStore({
    reducer: saved.wrap(combineReducers({ queries: data.reducer, theme })),
    middleware: defaults => defaults().concat(data, http({ baseUrl }), saved),
    preloadedState,
  })
}
