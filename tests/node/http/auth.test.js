import { request } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { httpStore, served, tokenReducer } from '../../support/http.js'
import { gate, reply } from '../../support/server.js'
import { errorLog, toolkitStore, until } from '../../support/store.js'

const token = state => state.token
const setToken = payload => ({ type: 'token', payload })
const tokensSeen = server =>
  server.requests.map(seen => seen.headers.authorization?.slice('Bearer '.length))

function wantsNewToken(seen, response) {
  if (seen.headers.authorization === 'Bearer new') return seen.body
  return reply(response, 401, 'expired', { 'content-type': 'text/plain' })
}

/** A refresh that sets the token `new` once `proceed` is opened. */
async function refreshing(handle = wantsNewToken, options) {
  const proceed = gate()
  const refresh = vi.fn(async ({ dispatch }) => dispatch(setToken((await proceed) ?? 'new')))
  const parts = await served(handle, { auth: { token, refresh }, ...options })
  const sendFive = () => [1, 2, 3, 4, 5].map(json => parts.send({ method: 'POST', json }))
  const untilRefreshing = count =>
    until(() => parts.server.requests.length === count && refresh.mock.calls.length)
  return { ...parts, refresh, proceed, sendFive, untilRefreshing }
}

describe('a 401', () => {
  it('for five requests leads to one refresh, and each is sent again once, intact', async () => {
    const { server, refresh, proceed, sendFive, untilRefreshing } = await refreshing()
    const sent = sendFive()
    await untilRefreshing(5)
    proceed.open()
    expect(await Promise.all(sent.map(each => each.unwrap()))).toEqual(['1', '2', '3', '4', '5'])
    expect(tokensSeen(server)).toEqual([...Array(5).fill('old'), ...Array(5).fill('new')])
    expect(refresh).toHaveBeenCalledOnce()
  })

  it.each(['succeeded', 'failed'])(
    'that arrives after the refresh %s starts no other',
    async outcome => {
      const late = gate()
      const { refresh, proceed, send } = await refreshing(
        async (seen, response) => (
          seen.url === '/late' && (await late),
          wantsNewToken(seen, response)
        ),
        { onError: () => {} },
      )
      if (outcome === 'failed') refresh.mockRejectedValue(new Error('no'))
      proceed.open()
      const slow = send({ url: '/late' })
      await send()
      late.open()
      expect((await slow).meta.status).toBe(outcome === 'failed' ? 401 : 200)
      expect(refresh).toHaveBeenCalledOnce()
    },
  )

  it('fails all five, with none sent again, if the refresh fails; a later request tries anew', async () => {
    const { errors, onError } = errorLog()
    const { server, refresh, proceed, send, sendFive, untilRefreshing } = await refreshing(
      undefined,
      { onError },
    )
    const boom = new Error('boom')
    refresh.mockImplementationOnce(() => proceed.then(() => Promise.reject(boom)))
    const sent = sendFive()
    await untilRefreshing(5)
    proceed.open()
    for (const last of await Promise.all(sent))
      expect(last).toMatchObject({ payload: 'expired', meta: { status: 401 } })
    expect([server.requests.length, errors]).toEqual([5, [boom]])
    expect((await send()).meta.status).toBe(200)
  })

  it('does not loop when the new token is refused too', async () => {
    const { server, refresh, proceed, send } = await refreshing()
    proceed.open('also wrong')
    expect((await send()).meta.status).toBe(401)
    expect([tokensSeen(server), refresh.mock.calls.length]).toEqual([['old', 'also wrong'], 1])
  })

  it('needs no refresh if the app has replaced the token meanwhile', async () => {
    const { store, refresh, send } = await refreshing()
    const sent = send()
    store.dispatch(setToken('new'))
    expect((await sent).meta.status).toBe(200)
    expect(refresh).not.toHaveBeenCalled()
  })

  it('is left alone with auth: false', async () => {
    const { server, refresh, send } = await refreshing()
    expect((await send({ auth: false })).meta.status).toBe(401)
    expect([tokensSeen(server), refresh.mock.calls]).toEqual([[undefined], []])
  })

  it('is cured for cookie sessions too, which have no token', async () => {
    const refresh = vi.fn()
    const handle = (seen, response) => (refresh.mock.calls.length ? 'in' : reply(response, 401))
    const { send } = await served(handle, { auth: { refresh } })
    expect(await Promise.all(['/a', '/b'].map(url => send({ url }).unwrap()))).toEqual(['in', 'in'])
    expect(refresh).toHaveBeenCalledOnce()
  })
})

describe('during a refresh', () => {
  it('a new request waits, and one that is aborted stays aborted', async () => {
    const { server, proceed, send, untilRefreshing } = await refreshing()
    const first = send()
    await untilRefreshing(1)
    const second = send({ url: '/second' })
    first.abort()
    proceed.open()
    await second.unwrap()
    expect([server.urls(), tokensSeen(server)]).toEqual([
      ['/', '/second'],
      ['old', 'new'],
    ])
  })

  it.each([[[null]], [[null, 'another user']]])(
    'a logout sends nothing again: %j',
    async tokens => {
      const { server, store, proceed, send, sendFive, untilRefreshing } = await refreshing()
      const sent = sendFive()
      await untilRefreshing(5)
      sent.push(send())
      for (const each of tokens) store.dispatch(setToken(each))
      proceed.open()
      expect((await Promise.all(sent)).map(last => last.type)).toEqual(
        Array(6).fill('load/rejected'),
      )
      store.dispatch(setToken('new'))
      await send().unwrap()
      expect(server.requests).toHaveLength(6)
    },
  )

  it("the refresh's own request does not wait for it, and counts as failure if rejected", async () => {
    for (const [url, status] of [
      ['/renew', 200],
      ['/refused', 401],
    ]) {
      const refresh = async ({ dispatch }) => {
        const last = await dispatch(request('renew', { url, method: 'POST' }))
        return last.error ? last : dispatch(setToken(last.payload))
      }
      const handle = (seen, response) =>
        seen.url === '/renew' ? 'new' : wantsNewToken(seen, response)
      const { server, send } = await served(handle, { auth: { token, refresh }, onError: () => {} })
      expect((await send()).meta.status).toBe(status)
      expect(server.urls()).toEqual(status === 200 ? ['/', url, '/'] : ['/', url])
    }
  })

  it('the timeout applies, so one that hangs blocks nothing for ever', async () => {
    vi.useFakeTimers()
    const { errors, onError } = errorLog()
    const auth = { token, refresh: () => new Promise(() => {}) }
    const sent = httpStore({ fetch: () => ({ status: 401 }), auth, onError }).send()
    await vi.runAllTimersAsync()
    expect([(await sent).meta.status, errors[0].name]).toEqual([401, 'TimeoutError'])
  })

  it('another store that shares the instance is not held up', async () => {
    const { api, send, untilRefreshing } = await refreshing()
    send()
    await untilRefreshing(1)
    const other = toolkitStore(api, (state = { token: 'new' }, action) =>
      tokenReducer(state, action),
    )
    expect((await other.dispatch(request('load', { url: '/' }))).meta.status).toBe(200)
  })
})

it('reads the token as the request is dispatched, and never retries after a logout', async () => {
  const { server, store, send } = await served((seen, response) => reply(response, 503), {
    auth: { token },
  })
  const sent = send()
  store.dispatch(setToken(null))
  await sent
  expect(tokensSeen(server)).toEqual(['old'])
})

it('refreshes a cookie once, though a later GET matches one that has the old cookie', async () => {
  const late = gate()
  let cookie = 'old'
  const refresh = vi.fn(async () => (cookie = 'new'))
  async function fetch(url) {
    const status = cookie === 'new' ? 200 : 401
    if (url.endsWith('/slow')) await late
    return { status }
  }
  const { send } = httpStore({ baseUrl: 'http://127.0.0.1', fetch, auth: { refresh } })
  const before = send({ url: '/slow' })
  await send().unwrap()
  const after = send({ url: '/slow' })
  late.open()
  await Promise.all([before.unwrap(), after.unwrap()])
  expect(refresh).toHaveBeenCalledOnce()
})
