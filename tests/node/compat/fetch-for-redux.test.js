import fetchForRedux from 'redux-oxide/compat/fetch-for-redux'
import { thunk } from 'redux-thunk'
import { expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { closedUrl, reply, serve } from '../../support/server.js'
import { reduxVersions } from '../../support/store.js'

it.each(reduxVersions)('gives a response that can go in an action, on %s', async (_, makeStore) => {
  const server = await serve((seen, response) =>
    reply(response, 201, seen.body, {
      'Content-Type': 'application/JSON',
      'Set-Cookie': ['a=1', 'b=2'],
    }),
  )
  const store = makeStore(thunk)
  const response = await fetchForRedux(server.url, { method: 'POST', body: '{"widgets":[]}' })
  store.dispatch(dispatch => dispatch({ type: 'received', payload: { response } }))
  const headers = expect.objectContaining({
    'content-type': 'application/JSON',
    'set-cookie': 'a=1, b=2',
  })
  expect(JSON.parse(JSON.stringify(store.actions[0].payload.response))).toEqual({
    status: 201,
    headers,
    body: { widgets: [] },
  })
})

it.each([
  [200, 'text/plain', '{"a":1}', '{"a":1}'],
  [200, 'text/plain', '', ''],
  [500, 'application/x-json-stream', '{"a":1}', { a: 1 }],
  [204, 'application/json', '', null],
  [502, 'application/json', '<h1>', '<h1>'],
])('resolves for status %i, type %s and body %j', async (status, type, sent, body) => {
  const server = await serve((seen, response) =>
    reply(response, status, sent, { 'content-type': type }),
  )
  expect(await fetchForRedux(new Request(server.url))).toEqual({
    status,
    headers: expect.any(Object),
    body,
  })
})

it('resolves with status 0 when the connection fails or drops', async () => {
  const server = await serve(
    (seen, response) =>
      void response.writeHead(200, { 'content-length': 9 }).write('1', () => response.destroy()),
  )
  expect(await fetchForRedux(await closedUrl())).toEqual({
    status: 0,
    headers: {},
    body: 'fetch failed',
  })
  expect(await fetchForRedux(server.url)).toEqual({ status: 0, headers: {}, body: 'terminated' })
})

it('hands its arguments to the global fetch of the moment, and needs headers that it can walk', async () => {
  const fetch = vi.fn(async () => ({ status: 200, headers: {}, text: () => '' }))
  vi.stubGlobal('fetch', fetch)
  await expect(require('redux-oxide/compat/fetch-for-redux')('/a', { b: 1 })).rejects.toThrow(
    'unable to iterate',
  )
  expect(fetch.mock.calls).toEqual([['/a', { b: 1 }]])
  fetch.mockResolvedValue({
    status: 200,
    headers: new Set([['X-A', '1']]).values(),
    text: () => '',
  })
  expect((await fetchForRedux('/a')).headers).toEqual({ 'x-a': '1' })
})
