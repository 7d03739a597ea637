import { http, post } from 'redux-oxide'
import { expect, it, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { tokenReducer } from '../../support/http.js'
import { gate } from '../../support/server.js'
import { toolkitStore, until } from '../../support/store.js'

const setToken = payload => ({ type: 'token', payload })

function setUp(status, refresh) {
  const fetch = vi.fn(async () => new Response('', { status }))
  const api = http({ fetch, auth: { token: state => state.token, refresh }, onError() {} })
  return { api, fetch, store: toolkitStore(api, tokenReducer) }
}

it.each([null, 'next user'])('a refresh that outlasts a logout leaves the token %s', async left => {
  const [answer, signals] = [gate(), []]
  const { store } = setUp(401, async ({ dispatch, signal }) => {
    signals.push(signal)
    dispatch(setToken(await answer))
  })
  const saving = store.dispatch(post('save', '/'))
  await until(() => signals.length)
  for (const token of [null, left]) store.dispatch(setToken(token))
  answer.open('renewed')
  await saving
  await drain()
  expect([store.getState().token, signals[0].aborted]).toEqual([left, true])
})

it('a logout counts though a subscriber logs the next user in at once', async () => {
  const renewed = gate()
  const refresh = vi.fn(() => renewed)
  const { store, fetch } = setUp(401, refresh)
  const saving = store.dispatch(post('save', '/'))
  await until(() => refresh.mock.calls.length)
  store.subscribe(() => store.getState().token || store.dispatch(setToken('guest')))
  store.dispatch(setToken(null))
  renewed.open()
  await saving
  expect(fetch).toHaveBeenCalledOnce()
})

it('a refresh that logs the user out can go on dispatching', async () => {
  const { store } = setUp(401, async ({ dispatch }) => {
    await null
    dispatch(setToken(null))
    dispatch({ type: 'toSignIn' })
  })
  await store.dispatch(post('save', '/'))
  expect(store.types()).toContain('toSignIn')
})

it.each([
  ['with the token stops', {}, 1],
  ['without it goes on', { auth: false }, 4],
])('at a logout, a poll %s', async (_, spec, rounds) => {
  vi.useFakeTimers()
  const { store, fetch } = setUp(200)
  await store.dispatch(post('beat', '/', { poll: 100, ...spec }))
  for (const token of [null, 'next user']) store.dispatch(setToken(token))
  for (let round = 0; round < 3; round++) await vi.advanceTimersByTimeAsync(100)
  expect(fetch).toHaveBeenCalledTimes(rounds)
})

it('dispose() sends nothing that waited for a refresh', async () => {
  const refresh = vi.fn(() => gate())
  const { api, fetch, store } = setUp(401, refresh)
  store.dispatch(post('first', '/'))
  await until(() => refresh.mock.calls.length)
  const paying = store.dispatch(post('pay', '/'))
  api.dispose()
  expect((await paying).error.name).toBe('AbortError')
  expect(fetch).toHaveBeenCalledOnce()
})
