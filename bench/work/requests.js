// From `dispatch` until the parsed body is in the state.

import { configureStore, createAsyncThunk } from '@reduxjs/toolkit'
import { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query'
import axios from 'axios'
import ky from 'ky'
import { http, request } from 'redux-oxide'
import { mapValues, timeEachInTurn } from './timing.js'

const latest = (state = null, action) => (action.type === 'load/fulfilled' ? action.payload : state)

function withThunk(load) {
  const store = configureStore({ reducer: latest })
  const thunk = createAsyncThunk('load', load)
  return url => store.dispatch(thunk(url)).then(store.getState)
}

/** Each gives a function from a URL to the promise of what the state then holds. */
const CLIENTS = {
  'redux-oxide'() {
    const store = configureStore({
      reducer: latest,
      middleware: defaults => defaults().concat(http()),
    })
    return url => store.dispatch(request('load', { url })).then(store.getState)
  },
  'RTK Query'() {
    const endpoints = build => ({ load: build.query({ query: url => url }) })
    const api = createApi({ baseQuery: fetchBaseQuery(), endpoints })
    const store = configureStore({
      reducer: { api: api.reducer },
      middleware: defaults => defaults().concat(api.middleware),
    })
    const options = { forceRefetch: true, subscribe: false }
    return url => store.dispatch(api.endpoints.load.initiate(url, options)).unwrap()
  },
  'createAsyncThunk with ky': () => withThunk(url => ky(url).json()),
  'createAsyncThunk with axios': () =>
    withThunk(async url => (await axios.get(url, { adapter: 'fetch' })).data),
  'bare fetch and json()'() {
    // Kept, as a store would keep it: collecting a body that has survived is much of the cost.
    const state = {}
    return async url => (state.body = await (await fetch(url)).json())
  },
}

function loading(load, url, isRight) {
  let loaded = 0
  return timeEachInTurn(
    async () => (loaded += isRight(await load(url))),
    () => loaded,
  )
}

export const REQUESTS = {
  "A request's whole lifecycle, with an instant fetch": mapValues(CLIENTS, make => origin => {
    let serial = 0
    const init = { headers: { 'content-type': 'application/json' } }
    globalThis.fetch = async () => new Response(`{"serial":${++serial}}`, init)
    return loading(make(), `${origin}/item`, body => body.serial === serial)
  }),
  'A 10 MB JSON response': mapValues(
    CLIENTS,
    make => origin =>
      loading(make(), `${origin}/large`, rows => rows.at(-1).id === rows.length - 1),
  ),
}
