// The four flows of docs/flows.md, as they are printed there.

import { readFileSync } from 'node:fs'
import { defineTask, effects, get, http, post } from 'redux-oxide'
import { expect, it, vi } from 'vitest'
import { serve } from '../../support/server.js'
import { toolkitStore, until } from '../../support/store.js'

const blocks = readFileSync('docs/flows.md', 'utf8').split('```')

/** The server keeps each request open until the test answers it. */
async function setUp(name) {
  const source = blocks.find(block => block.includes(`export const ${name} `))
  const body = source.replace(/^js\nimport .*/, '').replace(/export const \w+ =/, 'return')
  const flow = new Function('defineTask', 'get', 'post', body)(defineTask, get, post)
  const open = []
  const server = await serve((_, response) => void open.push(response))
  const store = toolkitStore([effects(), http({ baseUrl: server.url })])
  const count = type => store.types().filter(each => each === type).length
  async function answer(index, status, json = {}) {
    const response = await until(() => open[index])
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json))
  }
  const send = (type, payload) => store.dispatch({ type, payload })
  return { flow, store, open, count, answer, send }
}

it('logs in and out, and a logout cancels a login in flight', async () => {
  const { flow, store, open, count, answer, send } = await setUp('loginFlow')
  store.dispatch(flow())
  send('login/requested', { name: 'ada' })
  await answer(0, 401)
  await until(() => count('token/cleared') === 1)
  send('login/requested', { name: 'ada' })
  await until(() => open[1])
  send('logout')
  await until(() => open[1].destroyed)
  send('login/requested', { name: 'ada' })
  await answer(2, 200, { token: 'abc' })
  await until(() => count('login/succeeded'))
  expect(store.actions.at(-1).payload).toBe('abc')
  send('logout')
  await until(() => count('token/cleared') === 3)
  expect([count('login/succeeded'), count('login/failed')]).toEqual([1, 1])
})

it('syncs until it is stopped', async () => {
  const { flow, store, open, count, answer, send } = await setUp('sync')
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const ended = store.dispatch(flow())
  await answer(0, 200)
  await until(() => count('changes/fulfilled'))
  await vi.advanceTimersByTimeAsync(5000)
  await until(() => open[1])
  send('sync/stopped')
  expect((await ended).meta.aborted).toBe(true)
  await until(() => open[1].destroyed)
  expect([count('changes/pending'), count('sync/ended')]).toEqual([2, 1])
})

it('archives after five seconds, unless that is undone', async () => {
  const { flow, store, open, count, answer, send } = await setUp('archive')
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const both = Promise.all([1, 2].map(id => store.dispatch(flow(id)).unwrap()))
  send('undo', 1)
  await vi.advanceTimersByTimeAsync(4999)
  expect([count('thread/shown'), count('thread/archive/pending')]).toEqual([1, 0])
  await vi.advanceTimersByTimeAsync(1)
  await answer(0, 200)
  await both
  expect(open.map(response => response.req.url)).toEqual(['/threads/2/archive'])
})

it('goes on watching after a child has failed', async () => {
  const { flow, store, count, answer, send } = await setUp('uploads')
  store.dispatch(flow())
  send('file/added', 'a')
  send('file/added', 'b')
  await answer(0, 400)
  await until(() => count('file/failed'))
  send('file/added', 'c')
  await Promise.all([answer(1, 200), answer(2, 200)])
  await until(() => count('upload/fulfilled') === 2)
  expect([count('file/failed'), count('uploads/rejected')]).toEqual([1, 0])
})
