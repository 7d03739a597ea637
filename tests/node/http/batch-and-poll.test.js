import { abort } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { httpStore, served } from '../../support/http.js'
import { gate, json } from '../../support/server.js'
import { until } from '../../support/store.js'

describe('batching', () => {
  const idsIn = seen => new URL(seen.url, 'http://127.0.0.1').searchParams.getAll('ids')
  const users = seen =>
    idsIn(seen)
      .filter(id => id !== '9')
      .map(id => ({ id: Number(id) }))
      .reverse()

  it('gathers look-ups into one request, and gives each its own item', async () => {
    const { server, send } = await served(users)
    const ends = await Promise.all([1, 2, 1, 9].map(key => send({ url: '/users', batch: { key } })))
    expect(server.urls()).toEqual(['/users?ids=1&ids=2&ids=9'])
    expect(ends.map(last => last.payload)).toEqual([{ id: 1 }, { id: 2 }, { id: 1 }, null])
    expect(ends[3]).toMatchObject({ error: { name: 'HttpError' }, meta: { status: 404 } })
  })

  it('splits at max, by request, and by user', async () => {
    const { server, store, send } = await served(users, { auth: { token: state => state.token } })
    const sent = [1, 2, 3].map(key => send({ batch: { key, max: 2 } }))
    sent.push(send({ query: { a: 1 }, batch: { key: 4 } }))
    store.dispatch({ type: 'token', payload: 'other' })
    sent.push(send({ batch: { key: 5 } }))
    await Promise.all(sent)
    expect(server.requests.map(idsIn).map(String).sort()).toEqual(['1,2', '3', '4', '5'])
  })

  it("does not send one user's keys as the next user", async () => {
    const { server, store, send } = await served(users, { auth: { token: state => state.token } })
    const sent = send({ batch: { key: 1 } })
    for (const payload of [null, 'next']) store.dispatch({ type: 'token', payload })
    expect([(await sent).error.message, server.requests]).toEqual(['The user logged out', []])
  })

  it('puts the keys in the path or the body, and reads objects by key', async () => {
    const { server, send } = await served(() => ({ 'a/': 1, b: 2 }))
    for (const spec of [{ url: '/:names' }, { method: 'POST', json: { full: true } }]) {
      const sent = ['a/', 'b', 'toString'].map(key =>
        send({ ...spec, batch: { key, param: 'names' } }),
      )
      expect((await Promise.all(sent)).map(last => last.payload)).toEqual([1, 2, null])
    }
    expect(server.urls()[0]).toBe('/a%2F,b,toString')
    expect(JSON.parse(server.requests[1].body)).toEqual({
      full: true,
      names: ['a/', 'b', 'toString'],
    })
  })

  it('fails every look-up with the request, and goes on when one is aborted', async () => {
    const answer = gate()
    const { server, send } = await served(async (seen, response) =>
      json(response, await answer, 'no'),
    )
    const sent = [1, 2, 3].map(key => send({ batch: { key, by: item => item.id } }))
    await until(() => server.requests.length)
    sent[0].abort()
    answer.open(403)
    expect((await Promise.all(sent)).map(last => last.error.name)).toEqual([
      'AbortError',
      'HttpError',
      'HttpError',
    ])
  })

  it('leaves nothing when all are aborted while it gathers', () => {
    vi.useFakeTimers()
    httpStore({ fetch: vi.fn() })
      .send({ batch: { key: 1 } })
      .abort()
    expect(vi.getTimerCount()).toBe(0)
  })
})

describe('polling', () => {
  function polling(spec) {
    vi.useFakeTimers()
    const fetch = vi.fn(() => ({ status: fetch.mock.calls.length === 2 ? 404 : 200 }))
    const parts = httpStore({ fetch, cache: true })
    const controller = new AbortController()
    return {
      ...parts,
      fetch,
      controller,
      sent: parts.send({ poll: 1000, signal: controller.signal, ...spec }),
    }
  }

  it('gives each round a lifecycle, past failures and the cache', async () => {
    const { store, sent } = polling()
    expect((await sent).type).toBe('load/fulfilled')
    await vi.advanceTimersByTimeAsync(2000)
    expect(store.types().filter(type => type !== 'load/pending')).toEqual([
      'load/fulfilled',
      'load/rejected',
      'load/fulfilled',
    ])
    expect(new Set(store.actions.map(action => action.meta.requestId)).size).toBe(3)
  })

  it.each([
    ['the promise', ({ sent }) => sent.abort()],
    ['an action', ({ store }) => store.dispatch(abort('load'))],
    ['its id', ({ store, sent }) => store.dispatch(abort(sent.requestId))],
    ['a signal', ({ controller }) => controller.abort()],
    ['dispose()', ({ api }) => api.dispose()],
  ])('stops by %s, between rounds or during one', async (_, stop) => {
    for (const ms of [1500, undefined]) {
      const parts = polling()
      if (ms) await vi.advanceTimersByTimeAsync(ms)
      stop(parts)
      await vi.advanceTimersByTimeAsync(5000)
      expect([parts.fetch.mock.calls.length, vi.getTimerCount()]).toEqual([ms ? 2 : 1, 0])
      expect((await parts.sent).type).toBe(ms ? 'load/fulfilled' : 'load/rejected')
    }
  })

  it('is replaced by a newer poll of its name, and ends on bad input', async () => {
    const { fetch, send } = polling()
    send({ poll: 1000, method: 'NOT ONE' })
    await vi.advanceTimersByTimeAsync(5000)
    expect([fetch.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0])
  })

  it('runs beside polls with other keys, and is replaced by one with its own', async () => {
    const { fetch, send, store } = polling({ url: '/plain' })
    const poll = (url, key) => send({ url, poll: { every: 1000, key } })
    const nextRound = async () => {
      await vi.advanceTimersByTimeAsync(0)
      fetch.mockClear()
      await vi.advanceTimersByTimeAsync(1000)
      return fetch.mock.calls.map(([url]) => url).sort()
    }
    poll('/old', 1)
    const other = poll('/other', 'b')
    poll('/new', 1)
    expect(await nextRound()).toEqual(['/new', '/other', '/plain'])
    other.abort()
    expect(await nextRound()).toEqual(['/new', '/plain'])
    store.dispatch(abort('load'))
    expect([await nextRound(), vi.getTimerCount()]).toEqual([[], 0])
  })

  it.each([
    [{ key: 1 }, 'poll: "every" must be'],
    [{ every: 1, key: {} }, 'poll: "key" must be'],
  ])('refuses %j', async (poll, message) => {
    expect((await polling({ poll }).sent).error.message).toContain(message)
  })

  it('rests while the page is hidden, and asks a real server when it is back', async () => {
    const document = Object.assign(new EventTarget(), { visibilityState: 'hidden' })
    const resting = vi.spyOn(document, 'addEventListener')
    vi.stubGlobal('document', document)
    const { server, send } = await served()
    send({ poll: 1 })
    await until(() => resting.mock.calls.length)
    expect(server.requests).toHaveLength(1)
    document.visibilityState = 'visible'
    document.dispatchEvent(new Event('visibilitychange'))
    await until(() => server.requests.length > 2)
  })
})
