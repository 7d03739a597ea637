import { createReducer, isFulfilled, isPending, isRejected } from '@reduxjs/toolkit'
import { abort, del, endpoint, get, http, patch, post, put, request } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { drain } from '../../support/async.js'
import { httpStore, served } from '../../support/http.js'
import { closedUrl, json, stall } from '../../support/server.js'
import { errorLog, toolkitStore, until } from '../../support/store.js'

describe('the lifecycle', () => {
  it('is that of createAsyncThunk', async () => {
    const { store, send } = await served((seen, response) =>
      json(response, 201, [1], { 'X-Page': '2' }),
    )
    const arg = { id: 7 }
    const sent = send({ arg })
    const { requestId } = sent
    expect(store.actions).toEqual([
      { type: 'load/pending', meta: { requestId, requestStatus: 'pending', arg } },
    ])
    const last = await sent
    const headers = expect.objectContaining({ 'x-page': '2' })
    const meta = { requestId, requestStatus: 'fulfilled', arg, status: 201, headers }
    expect(last).toEqual({ type: 'load/fulfilled', payload: [1], meta })
    expect(store.actions[1]).toBe(last)
    expect(last.meta.arg).toBe(arg)
    expect([isPending(store.actions[0]), isFulfilled(last)]).toEqual([true, true])
    expect(await sent.unwrap()).toEqual([1])
    expect(send().requestId).not.toBe(requestId)
  })

  it('resolves with the rejected action, and only unwrap() rejects', async () => {
    const { server, send } = await served((seen, response) =>
      json(response, 422, { field: 'name' }),
    )
    const sent = send({ url: '/todos', query: { secret: 1 } })
    const error = { name: 'HttpError', message: `GET ${server.url}/todos failed with status 422` }
    expect(await sent).toMatchObject({
      payload: { field: 'name' },
      error,
      meta: { status: 422, aborted: false },
    })
    expect(isRejected(await sent)).toBe(true)
    await expect(sent.unwrap()).rejects.toEqual(error)
    await expect(sent.unwrap()).rejects.toHaveProperty('status', 422)
  })

  it('raises no unhandled rejection for failures that nobody awaits', async () => {
    const unhandled = vi.fn()
    process.on('unhandledRejection', unhandled)
    const { store, send } = httpStore({ baseUrl: await closedUrl(), retry: 0 })
    send({ url: '/refused' })
    send({ url: '/aborted' }).abort()
    send({ url: 5 })
    await until(() => store.actions.length === 6)
    await drain()
    process.off('unhandledRejection', unhandled)
    expect(unhandled).not.toHaveBeenCalled()
    const errors = store.actions.filter(isRejected).map(action => action.error)
    expect(errors.map(error => error.name)).toEqual(['AbortError', 'TypeError', 'NetworkError'])
    expect(errors[2].message).toContain('ECONNREFUSED')
  })

  it.each(['load/pending', 'load/fulfilled'])('stands when a reducer throws on %s', async type => {
    const { errors, onError } = errorLog()
    const boom = new Error('boom')
    const { server, store, send } = await served(
      () => 1,
      { onError },
      (state = 0, action) => {
        if (action.type === type) throw boom
        return state
      },
    )
    expect(await send().unwrap()).toBe(1)
    expect(store.types()).toEqual(['load/pending', 'load/fulfilled'])
    expect([errors, server.requests.length]).toEqual([[boom], 1])
  })

  it('has a shorthand for each common method', async () => {
    const { server, store } = await served()
    for (const make of [get, post, put, patch, del])
      await store.dispatch(make('x', '/a', { query: { b: 1 } }))
    await store.dispatch(post('x', { url: '/whole', json: 0 }))
    await store.dispatch(request('x', { url: '/dav', method: 'propfind' }))
    expect(server.requests.map(seen => `${seen.method} ${seen.url}${seen.body}`)).toEqual([
      ...['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map(method => `${method} /a?b=1`),
      'POST /whole0',
      'PROPFIND /dav',
    ])
  })

  it('can be declared once, as an endpoint', async () => {
    const user = endpoint('user', id => ({ url: '/users/:id', params: { id } }))
    const reducer = createReducer({}, builder =>
      builder.addCase(user.fulfilled, (state, { meta, payload }) => ({ [meta.arg]: payload })),
    )
    const { store } = await served(seen => seen.url, {}, reducer)
    expect(user.fulfilled.match(await store.dispatch(user(7)))).toBe(true)
    expect(store.getState()).toEqual({ 7: '/users/7' })
  })

  it('takes an action that has been through JSON', async () => {
    const { store } = await served(seen => seen.url)
    const action = JSON.parse(JSON.stringify(request('x', { url: '/a' })))
    expect(await store.dispatch(action).unwrap()).toBe('/a')
  })
})

describe('aborting', () => {
  it.each([
    ['the promise', ({ sent }) => sent.abort()],
    ['a signal', ({ controller }) => controller.abort()],
    ['an action with the name', ({ store }) => store.dispatch(abort('load'))],
    ['an action with the id', ({ store, sent }) => store.dispatch(abort(sent.requestId))],
  ])('by %s closes the connection and spares others', async (_, act) => {
    const { server, store, send } = await served(stall)
    const controller = new AbortController()
    const sent = send({ signal: controller.signal })
    await until(() => server.requests.length)
    send({ url: '/other' }, 'other')
    act({ sent, controller, store })
    act({ sent, controller, store })
    expect(await sent).toMatchObject({ error: { name: 'AbortError' }, meta: { aborted: true } })
    await until(() => server.requests[0].wasAborted)
    expect(store.actions.filter(isRejected)).toHaveLength(1)
  })

  it('sends nothing for a signal that has fired, or an abort during pending', async () => {
    const fetch = vi.fn()
    const abortEarly = store => next => action => {
      if (action.type === 'early/pending') store.dispatch(abort('early'))
      return next(action)
    }
    const store = toolkitStore([abortEarly, http({ fetch })])
    await store.dispatch(request('fired', { url: '/', signal: AbortSignal.abort() }))
    await store.dispatch(request('early', { url: '/' }))
    expect(store.types()).toEqual([
      'fired/pending',
      'fired/rejected',
      'oxide/abort',
      'early/pending',
      'early/rejected',
    ])
    expect(fetch).not.toHaveBeenCalled()
  })

  it('with latest, ends the older request before the newer starts', async () => {
    const { server, store, send } = await served(seen => (seen.url === '/old' ? undefined : 'new'))
    send({ url: '/old', latest: true })
    await until(() => server.requests.length)
    expect(await send({ url: '/new', latest: true }).unwrap()).toBe('new')
    expect(store.types()).toEqual([
      'load/pending',
      'load/rejected',
      'load/pending',
      'load/fulfilled',
    ])
    await until(() => server.requests[0].wasAborted)
  })

  it('with latest, keeps keys and stores apart', async () => {
    const { api, send } = await served()
    const elsewhere = toolkitStore(api).dispatch(request('load', { url: '/', latest: 'a' }))
    const ends = await Promise.all([elsewhere, ...['a', 'b', 'a'].map(latest => send({ latest }))])
    expect(ends.map(isFulfilled)).toEqual([true, false, true, true])
  })

  it('by dispose() ends what is in flight and what comes later', async () => {
    vi.useFakeTimers()
    const { api, store, send } = httpStore({ fetch: () => new Promise(() => {}) })
    const before = send()
    api.dispose()
    for (const sent of [before, send()]) expect((await sent).error.message).toContain('disposed')
    expect([store.actions.length, vi.getTimerCount()]).toEqual([4, 0])
  })
})

describe('the timeout', () => {
  it.each([
    ['the headers', stall],
    ['the body', (seen, response) => void response.write('{')],
  ])('covers %s', async (_, handle) => {
    const { server, send } = await served(handle)
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    const sent = send({ timeout: 500, retry: 0 })
    while (server.requests.length === 0) await drain()
    vi.advanceTimersByTime(500)
    expect((await sent).error).toEqual({
      name: 'TimeoutError',
      message: `GET ${server.url}/ timed out after 500 ms`,
    })
    vi.useRealTimers()
    await until(() => server.requests[0].wasAborted)
  })

  it('is 30 s by default, even if fetch ignores its signal, and can be off', () => {
    vi.useFakeTimers()
    const { store, send } = httpStore({ fetch: () => new Promise(() => {}), retry: false })
    send()
    send({ timeout: false }, 'patient')
    vi.advanceTimersByTime(29_999)
    expect(store.actions).toHaveLength(2)
    vi.advanceTimersByTime(1)
    expect([store.types()[2], vi.getTimerCount()]).toEqual(['load/rejected', 0])
  })
})
