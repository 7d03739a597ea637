import axios from 'axios'
import createMiddleware from 'redux-oxide/compat/send-request'
import { describe, expect, it } from 'vitest'
import { json, serve } from '../../support/server.js'
import { plainStore, reduxVersions } from '../../support/store.js'

const followUps = {
  onSuccess: data => ({ type: 'success', data }),
  onError: error => ({ type: 'error', name: error.name }),
  onFinally: { type: 'finally' },
}
const send = payload =>
  Object.freeze({ type: 'SEND_REQUEST', payload: Object.freeze({ name: 'users', ...payload }) })

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it('forwards the action with responseData, between two SET_LOADING', async () => {
    const server = await serve(() => ({ 7: 'user' }))
    const users = (state = {}, { type, payload }) =>
      type === 'SEND_REQUEST' && !payload.error ? { ...state, ...payload.responseData } : state
    const store = makeStore(createMiddleware({ baseUrl: server.url }), users)
    await store.dispatch(send({ entity: 'a/b', ...followUps }))
    expect([server.urls(), store.getState()]).toEqual([['/users/a%2Fb'], { 7: 'user' }])
    expect(store.actions).toMatchObject([
      { type: 'SET_LOADING', payload: { name: 'users', entity: 'a/b', isLoading: true } },
      { type: 'SEND_REQUEST' },
      { type: 'success', data: { 7: 'user' } },
      { type: 'SET_LOADING', payload: { isLoading: false } },
      { type: 'finally' },
    ])
  })

  it('forwards it with the error', async () => {
    const server = await serve((seen, response) => json(response, 422, 'no'))
    const store = makeStore(
      createMiddleware({ baseUrl: server.url, getEndpoint: name => `/v2/${name}` }),
    )
    const { payload } = await store.dispatch({
      ...send({ method: 'post', data: { a: 1 } }),
      ...followUps,
    })
    expect(payload.error.response).toMatchObject({ status: 422, data: 'no' })
    expect(store.types()).toEqual([
      'SET_LOADING',
      'SEND_REQUEST',
      'error',
      'SET_LOADING',
      'finally',
    ])
    expect(server.requests).toMatchObject([{ method: 'POST', url: '/v2/users', body: '{"a":1}' }])
  })
})

it("uses the app's own adapter, and names bad input", async () => {
  const server = await serve(seen => seen.url)
  const store = plainStore(createMiddleware({ httpAdapter: axios.create({ baseURL: server.url }) }))
  expect((await store.dispatch(send({}))).payload.responseData.data).toBe('/users')
  expect((await store.dispatch(send({ method: 'fly' }))).payload.error.message).toContain(
    'no method "fly"',
  )
  expect((await store.dispatch(send({ entity: '..' }))).payload.error.message).toContain('entity')
  expect(() => store.dispatch({ type: 'SEND_REQUEST' })).toThrow('"payload.name" must be')
})
