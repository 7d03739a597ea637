import { createAction, createAsyncThunk } from '@reduxjs/toolkit'
import { endpoint, http, orchestrate, request } from 'redux-oxide'
import { expect, it, vi } from 'vitest'
import { json, serve, stall } from '../../support/server.js'
import { errorLog, toolkitStore, until } from '../../support/store.js'

it.each([
  ['get', 'GET'],
  ['post', 'POST'],
  ['put', 'PUT'],
  ['patch', 'PATCH'],
  ['del', 'DELETE'],
  ['head', 'HEAD'],
  ['options', 'OPTIONS'],
  ['request', 'GET'],
])('the field %s sends %s, with no client given', async (field, method) => {
  const server = await serve()
  const rule = { case: 'go', dispatch: 'first', [field]: { url: server.url, onSuccess: 'done' } }
  const store = toolkitStore(orchestrate([rule]))
  store.dispatch({ type: 'go' })
  await until(() => store.actions[2])
  expect(store.actions).toEqual([{ type: 'go' }, { type: 'first' }, { type: 'done' }])
  expect(server.requests).toMatchObject([{ method }])
})

it('builds the request from the action, uses the given client, and cascades', async () => {
  const server = await serve(seen => ({ echo: JSON.parse(seen.body) }))
  const api = http({ baseUrl: `${server.url}/api`, auth: { token: state => state.token } })
  const callback = vi.fn()
  const post = (action, state) => ({
    url: '/new',
    params: { as: state.token },
    data: { content: action.payload },
    onSuccess: response => ({ type: 'sent', payload: response.data }),
    callback,
  })
  const rules = orchestrate(
    [
      { case: 'add', post },
      { case: 'sent', dispatch: 'saved' },
    ],
    { http: api },
  )
  const store = toolkitStore(rules, () => ({ token: 't' }))
  store.dispatch({ type: 'add', payload: 'hi' })
  await until(() => callback.mock.calls.length)
  expect(store.actions.at(-1)).toEqual({ type: 'saved', payload: { echo: { content: 'hi' } } })
  expect(server.requests).toMatchObject([
    { url: '/api/new?as=t', headers: { authorization: 'Bearer t' } },
  ])
  expect(callback).toHaveBeenCalledExactlyOnceWith(null, expect.objectContaining({ status: 200 }))
})

it('gives onFail the error, and action creators a serialisable payload', async () => {
  const server = await serve((seen, response) =>
    json(response, seen.url === '/ok' ? 200 : 404, { n: 1 }),
  )
  const handlers = { onSuccess: createAction('ok'), onFail: createAction('failed') }
  const onFail = error => ({ type: 'body', payload: error.response.data })
  const get = ({ path }) => ({
    url: server.url + path,
    ...(path === '/own' ? { onFail } : handlers),
  })
  const store = toolkitStore(orchestrate([{ case: 'go', get }]))
  for (const path of ['/ok', '/no', '/own']) {
    store.dispatch({ type: 'go', path })
    await until(() => store.types().at(-1) !== 'go')
  }
  expect(store.actions.filter(action => action.type !== 'go')).toEqual([
    { type: 'ok', payload: { n: 1 } },
    {
      type: 'failed',
      payload: { name: 'HttpError', message: `GET ${server.url}/no failed with status 404` },
    },
    { type: 'body', payload: { n: 1 } },
  ])
})

it('reports a failure that the rule does not handle', async () => {
  const server = await serve((seen, response) => json(response, 404, {}))
  const { errors, onError } = errorLog()
  toolkitStore(orchestrate([{ case: 'go', get: { url: server.url } }], { onError })).dispatch({
    type: 'go',
  })
  await until(() => errors.length)
  expect(errors).toMatchObject([{ name: 'HttpError' }])
})

it('does not take a reducer that throws on success for a failed request', async () => {
  const server = await serve()
  const { errors, onError } = errorLog()
  const boom = new Error('boom')
  const rule = { case: 'go', get: { url: server.url, onSuccess: 'ok', onFail: 'failed' } }
  const store = toolkitStore(orchestrate([rule], { onError }), (state = 0, action) => {
    if (action.type === 'ok') throw boom
    return state
  })
  store.dispatch({ type: 'go' })
  await until(() => errors.length)
  expect([errors, store.types()]).toEqual([[boom], ['go', 'ok']])
})

it('aborts on cancelWhen and on nothing else, with no onFail', async () => {
  const server = await serve(stall)
  const callback = vi.fn()
  const post = () => ({ url: server.url, cancelWhen: ['stop'], onFail: 'failed', callback })
  const store = toolkitStore(orchestrate([{ case: 'go', post }]))
  store.dispatch({ type: 'go' })
  await until(() => server.requests.length)
  store.dispatch({ type: 'other' })
  expect(callback).not.toHaveBeenCalled()
  store.dispatch({ type: 'stop' })
  await until(() => server.requests[0].wasAborted)
  expect(callback).toHaveBeenCalledExactlyOnceWith(expect.objectContaining({ name: 'AbortError' }))
  expect(store.types()).toEqual(['go', 'other', 'stop'])
})

it("lets a fixed request's cancelWhen end the wait before it", () => {
  vi.useFakeTimers()
  const store = toolkitStore(
    orchestrate([{ case: 'go', delay: 10, get: { url: '/', cancelWhen: 'stop' } }]),
  )
  store.dispatch({ type: 'go' })
  store.dispatch({ type: 'stop' })
  expect(vi.getTimerCount()).toBe(0)
})

it('sends nothing when its own dispatch cancels the run', () => {
  const fetch = vi.fn()
  const rule = { case: 'go', dispatch: 'stop', cancelWhen: 'stop', get: { url: '/' } }
  toolkitStore(orchestrate([rule], { http: http({ fetch }) })).dispatch({ type: 'go' })
  expect(fetch).not.toHaveBeenCalled()
})

it('serves an autocomplete: typing again cancels the request in flight', async () => {
  const server = await serve(seen => (seen.url === '/slow' ? undefined : [seen.url]))
  const get = action => ({
    url: `${server.url}/${action.payload}`,
    cancelWhen: ['typed', 'blurred'],
    onSuccess: response => ({ type: 'suggested', payload: response.data }),
  })
  const store = toolkitStore(orchestrate([{ case: 'typed', debounce: 5, get }]))
  for (const payload of ['s', 'slow']) store.dispatch({ type: 'typed', payload })
  await until(() => server.requests.length)
  store.dispatch({ type: 'typed', payload: 'fast' })
  await until(() => store.actions[3] && server.requests[0].wasAborted)
  expect(server.urls()).toEqual(['/slow', '/fast'])
  expect(store.actions[3]).toEqual({ type: 'suggested', payload: ['/fast'] })
})

it('never takes data from the server for a command', async () => {
  const server = await serve(() => request('injected', { url: '/injected' }))
  const rules = orchestrate([
    { case: 'go', dispatch: () => request('load', { url: '/data' }) },
    { case: 'load/fulfilled', dispatch: 'copied' },
  ])
  const store = toolkitStore([rules, http({ baseUrl: server.url })])
  store.dispatch({ type: 'go' })
  await until(() => store.types().includes('copied'))
  expect(store.types()).toEqual(['go', 'load/pending', 'load/fulfilled', 'copied'])
})

it("gives an endpoint or an async thunk the action's payload", async () => {
  const server = await serve(seen => seen.url)
  const search = endpoint('search', q => ({ url: '/', query: { q } }))
  const rules = orchestrate([
    { case: 'typed', dispatch: search },
    { case: search.fulfilled, dispatch: createAsyncThunk('measure', text => text.length) },
  ])
  const store = toolkitStore([rules, http({ baseUrl: server.url })])
  store.dispatch({ type: 'typed', payload: 'ox' })
  await until(() => store.types().includes('measure/fulfilled'))
  expect([server.urls(), store.actions.at(-1).payload]).toEqual([['/?q=ox'], 6])
})

it.each([
  [true, undefined, ['/2']],
  [true, action => action.payload, ['/1', '/2']],
  ['a name', undefined, ['/2']],
])('latest: %s goes by the rule and its key, and is no failure', async (latest, key, expected) => {
  const [server, { errors, onError }] = [await serve(seen => seen.url), errorLog()]
  const onSuccess = ({ data }) => ({ type: 'done', payload: data })
  const get = ({ payload }) => ({
    url: `${server.url}/${payload}`,
    latest,
    onSuccess,
    onFail: 'no',
  })
  const store = toolkitStore(orchestrate([{ case: 'go', key, get }], { onError }))
  for (const payload of [1, 2]) store.dispatch({ type: 'go', payload })
  const results = () => store.actions.slice(2).map(action => action.payload)
  await until(() => results().length === expected.length)
  expect([results().sort(), errors]).toEqual([expected, []])
})
