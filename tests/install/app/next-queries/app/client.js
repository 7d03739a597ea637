'use client'

import { createElement, useEffect, useState } from 'react'
import { Provider, useSelector } from 'react-redux'
import { useQuery, useSuspenseQuery } from 'redux-oxide/react'
import { makeStore, posts } from './store.js'

function Posts() {
  const { status } = useQuery(posts())
  const titles = useSuspenseQuery(posts()).data.map(post => post.title)
  const theme = useSelector(state => state.theme)
  useEffect(() => void (document.title = 'hydrated'), [])
  return createElement('main', null, `${status} ${titles} ${theme}`)
}

export function Client({ api, state }) {
  const [store] = useState(() => makeStore(api, state))
  useEffect(() => void (window.store = store), [store])
  return createElement(Provider, { store, serverState: state }, createElement(Posts))
}
