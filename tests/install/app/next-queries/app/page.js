import { createElement } from 'react'
import { watch } from 'redux-oxide'
import { Client } from './client.js'
import { makeStore, posts } from './store.js'

export default async function Page({ searchParams }) {
  const { api } = await searchParams
  const store = makeStore(api)
  await store.dispatch(watch(posts()))
  return createElement(Client, { api, state: store.getState() })
}
