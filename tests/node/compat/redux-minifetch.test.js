import minifetch, {
  del,
  get,
  middleware,
  post,
  put,
  request,
  REQUEST_COMPLETE,
} from 'redux-oxide/compat/redux-minifetch'
import { thunk } from 'redux-thunk'
import { describe, expect, it, vi } from 'vitest'
import { closedUrl, json, reply, serve } from '../../support/server.js'
import { plainStore, reduxVersions } from '../../support/store.js'

const callbacks = Object.freeze({
  onStart: () => ({ type: 'start' }),
  onComplete: payload => ({ type: 'complete', payload }),
  onError: error => ({ type: 'error', message: error.message }),
})

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it('sends JSON, and dispatches the callbacks and the result in order', async () => {
    const server = await serve(() => ({ id: 1 }))
    const configure = (options, state) => ({
      ...options,
      headers: { ...options.headers, 'X-CSRF': state.csrf },
    })
    const store = makeStore(middleware({ baseUrl: `${server.url}/api/`, configure }), () => ({
      csrf: 'c',
    }))
    const [data, qs] = [{ name: 'a' }, { a: 'b c', c: { nested: '[d]' } }]
    const action = post('/login?x=1', data, { ...callbacks, qs })
    const sent = store.dispatch(action)
    expect(store.types()).toEqual(['start'])
    expect(await sent).toEqual({ type: 'complete', payload: { id: 1 } })
    const meta = { id: action.meta.id, method: 'post', url: '/login?x=1', qs, data }
    expect(store.actions.slice(2)).toEqual([{ type: REQUEST_COMPLETE, payload: { id: 1 }, meta }])
    const headers = {
      accept: 'application/json',
      'content-type': 'application/json',
      'x-csrf': 'c',
    }
    const url = '/api/login?x=1&a=b%20c&c[nested]=%5Bd%5D'
    expect(server.requests).toMatchObject([{ method: 'POST', url, body: '{"name":"a"}', headers }])
  })

  it('resolves with what a thunk from onComplete returns, or else the JSON', async () => {
    const server = await serve(() => ({ data: ['user'] }))
    const store = makeStore([thunk, minifetch({ baseUrl: server.url })])
    expect(
      await store.dispatch(request('get', '/me', { onComplete: json => () => json.data[0] })),
    ).toBe('user')
    expect(await store.dispatch(get('/me'))).toEqual({ data: ['user'] })
  })

  it('rejects with the error, after onError and the failure action', async () => {
    const server = await serve((seen, response) => json(response, 403, { reason: 'mine' }))
    const store = makeStore(middleware({ baseUrl: server.url }))
    const error = await store.dispatch(get('/', callbacks)).catch(error => error)
    expect([error.message, await error.response.json()]).toEqual(['Forbidden', { reason: 'mine' }])
    expect(store.actions.slice(1)).toMatchObject([
      { type: 'error' },
      { type: REQUEST_COMPLETE, error: true, payload: error },
    ])

    const onError = async response => new Error((await response.json()).reason)
    await expect(
      makeStore(middleware({ baseUrl: server.url, onError })).dispatch(get('/')),
    ).rejects.toThrow('mine')
    await expect(makeStore(middleware()).dispatch(get(await closedUrl()))).rejects.toThrow(
      'fetch failed',
    )
  })
})

it('builds its actions with a rising id, and lets options.data win', () => {
  const [first, second] = [put('/a', 1, { data: 2, ...callbacks }), del('/a', 3)]
  expect(first).toEqual({
    type: 'minifetch/REQUEST_START',
    payload: { method: 'put', url: '/a', data: 2 },
    meta: { ...callbacks, id: second.meta.id - 1 },
  })
  expect(second.payload).toEqual({ method: 'delete', url: '/a', data: 3 })
})

it('leaves a relative URL for fetch to resolve against the page, and gives GET no body', async () => {
  const fetch = vi.fn(async () => ({ ok: true, json: async () => 1 }))
  expect(
    await plainStore(middleware({ fetch })).dispatch(request('GET', 'users', { data: 1 })),
  ).toBe(1)
  const headers = { Accept: 'application/json', 'Content-Type': 'application/json' }
  expect(fetch.mock.calls).toEqual([
    ['users', { method: 'GET', headers, credentials: 'same-origin' }],
  ])
})

it('needs a fetch', () => {
  vi.stubGlobal('fetch', undefined)
  expect(() => middleware()).toThrow(
    'redux-minifetch: must provide a `fetch` function or define it globally',
  )
})

it('succeeds on an empty body and past a throwing reducer, and fails on broken JSON', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const server = await serve((seen, response) =>
    seen.url === '/empty' ? reply(response, 204) : reply(response, 200, '{'),
  )
  const store = plainStore(
    middleware({ baseUrl: server.url }),
    (state, action) => action.type === 'complete' && action.no.field,
  )
  await store.dispatch(get('/empty', callbacks))
  await expect(store.dispatch(get('/broken'))).rejects.toThrow('malformed')
  expect(store.actions.map(action => [action.type, action.error])).toEqual([
    ['start', undefined],
    ['complete', undefined],
    [REQUEST_COMPLETE, undefined],
    [REQUEST_COMPLETE, true],
  ])
  expect(logged).toHaveBeenCalledOnce()
})
