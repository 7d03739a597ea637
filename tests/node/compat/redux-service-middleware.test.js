import { dataService } from 'redux-oxide/compat/redux-service-middleware'
import { describe, expect, it, vi } from 'vitest'
import { json, serve } from '../../support/server.js'
import { reduxVersions, until } from '../../support/store.js'

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  async function setUp(reducer) {
    const server = await serve((seen, response) =>
      json(response, seen.url === '/no' ? 404 : 200, 'data'),
    )
    const serviceConfig = Object.fromEntries(
      ['GET', 'POST', 'PUT'].map(method => [method, { method, url: '/posts' }]),
    )
    serviceConfig.MISSING = { method: 'GET', url: '/no' }
    const baseConfig = { baseURL: server.url, headers: { 'x-key': 'k' }, timeout: 10_000 }
    const store = makeStore(
      dataService({ config: { baseConfig, serviceConfig }, dependencies: { uuid: 'u' } }),
      reducer,
    )
    return {
      server,
      store,
      ended: () => until(() => /FULFILLED|REJECTED/.test(store.types().at(-1))),
    }
  }

  it.each([
    ['GET', '/posts?id=u', ''],
    ['POST', '/posts', '{"id":"u"}'],
    ['PUT', '/posts', '{"id":"u"}'],
  ])('sends %s with the base config and an injected payload', async (type, url, body) => {
    const { server, store, ended } = await setUp()
    const complete = vi.fn()
    store.dispatch({ type, payload: ({ uuid }) => ({ id: uuid }), complete })
    await ended()
    expect(store.actions).toMatchObject([
      { type: `${type}_PENDING` },
      { type },
      { type: `${type}_FULFILLED`, payload: 'data' },
    ])
    expect(server.requests).toMatchObject([{ method: type, url, body, headers: { 'x-key': 'k' } }])
    expect(complete).toHaveBeenCalledExactlyOnceWith(
      expect.objectContaining({ response: 'data', uuid: 'u' }),
    )
  })

  it('waits for validate to accept, and runs process in place of the action', async () => {
    const { store, ended } = await setUp()
    store.dispatch({ type: 'GET', validate: ({ reject }) => reject() })
    const process = ({ dispatch, uuid }) => dispatch({ type: `processed ${uuid}` })
    const accept = store.dispatch({ type: 'GET', validate: tools => tools.accept, process })
    expect(store.actions).toEqual([])
    accept()
    await ended()
    expect(store.types()).toEqual(['GET_PENDING', 'processed u', 'GET_FULFILLED'])
  })

  it('gives complete and the rejected action the axios error', async () => {
    const { store, ended } = await setUp()
    const complete = vi.fn()
    store.dispatch({ type: 'MISSING', complete })
    await ended()
    const { error } = complete.mock.calls[0][0]
    expect([error.response.status, store.actions.at(-1)]).toEqual([
      404,
      { type: 'MISSING_REJECTED', payload: error },
    ])
  })

  it.each([
    ['OTHER', { id: 1 }, []],
    ['GET', 'data', ['/posts?id=1']],
  ])('gives the promise payload of %s one lifecycle', async (type, payload, urls) => {
    const { server, store, ended } = await setUp()
    store.dispatch({ type, payload: Promise.resolve({ id: 1 }) })
    await ended()
    expect(store.actions).toMatchObject([
      { type: `${type}_PENDING` },
      { type },
      { type: `${type}_FULFILLED`, payload },
    ])
    expect(server.urls()).toEqual(urls)
  })

  it("returns next's result for others, and takes a throwing reducer for no failure", async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const { store, ended } = await setUp(
      (state, action) => action.type === 'GET_FULFILLED' && action.no.field,
    )
    expect(store.dispatch({ type: 'constructor' })).toEqual({ type: 'constructor' })
    store.dispatch({ type: 'GET' })
    await ended()
    expect([store.types().at(-1), logged.mock.calls.length]).toEqual(['GET_FULFILLED', 1])
  })
})
