// @vitest-environment jsdom

import { act, createElement } from 'react'
import { createRoot } from 'react-dom/client'
import { Provider } from 'react-redux'
import { combineReducers } from 'redux'
import { endpoint, queries } from 'redux-oxide'
import { useMutation, useQuery } from 'redux-oxide/react'
import { expect, it, vi } from 'vitest'
import { errorLog, toolkitStore } from '../../support/store.js'

it('without http, a query and a write have the fix as their error', async () => {
  vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true)
  const { errors, onError } = errorLog()
  const data = queries({ onError })
  const store = toolkitStore(data, combineReducers({ queries: data.reducer }))
  const [load, save] = [
    endpoint('load', { url: '/' }),
    endpoint('save', { url: '/', method: 'PUT' }),
  ]
  let hooks
  function App() {
    hooks = [useQuery(load()), ...useMutation(save)]
  }
  const root = createRoot(document.createElement('main'))
  await act(async () => root.render(createElement(Provider, { store }, createElement(App))))
  await act(async () => void hooks[1]())
  const failure = { status: 'error', error: { message: expect.stringContaining('http()') } }
  expect([hooks[0], hooks[2]]).toMatchObject([failure, failure])
  expect(errors).toHaveLength(2)
  await act(async () => root.unmount())
})
