import { createElement } from 'react'
import { run } from '../../run.mjs'
import { Client } from './client.js'

export default async function Page({ searchParams }) {
  const { api } = await searchParams
  return createElement('main', null, await run(api), createElement(Client, { api }))
}
