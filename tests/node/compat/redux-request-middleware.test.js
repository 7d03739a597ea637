import * as ours from 'redux-oxide/compat/redux-request-middleware'
import superagent from 'superagent'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { json, serve } from '../../support/server.js'
import { plainStore, reduxVersions, until } from '../../support/store.js'

const original = require('redux-request-middleware')
const models = () => [{ id: 'a' }, { title: 'no id' }]

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it.each([
    ['a callback', () => done => done(null, models()), 'SUCCESS'],
    ['a cursor', () => ({ toJSON: done => done(null, models()) }), 'SUCCESS'],
    [
      'an object with end',
      () => ({ end: done => done(null, { status: 201, body: models()[0] }) }),
      'SUCCESS',
    ],
    ['a promise', () => Promise.resolve(models()), 'SUCCESS'],
    ['an async function', () => async () => models(), 'SUCCESS'],
    ['a model', () => done => done(null, { toJSON: () => models()[0] }), 'SUCCESS'],
    ['numeric ids', () => done => done(null, [{ id: 0 }, { id: 7, a: 1 }]), 'SUCCESS'],
    ['an empty list', () => done => done(null, []), 'SUCCESS'],
    ['an error', () => done => done({ status: 404 }), 'ERROR'],
    ['an error in text', () => done => done({ status: 400, text: '{"error":"stated"}' }), 'ERROR'],
    ['an error in the body', () => done => done(null, { body: { error: 'stated' } }), 'ERROR'],
    ['a response that is not ok', () => done => done(null, { ok: false, status: 418 }), 'ERROR'],
  ])('runs %s as the original does', async (_, request, suffix) => {
    const run = async ({ requestMiddleware, responseParserMiddleware }) => {
      const store = makeStore([requestMiddleware, responseParserMiddleware])
      store.dispatch({ type: 'LOAD', id: 1, request: request() })?.catch(() => {})
      await until(() => store.actions.length === 2)
      return store.actions.map(({ type, id, error, model, models, modelList, ids, status }) => ({
        type,
        id,
        error: error?.message ?? error,
        model,
        models,
        modelList,
        ids,
        status,
      }))
    }
    const actions = await run(ours)
    expect(actions).toEqual(await run(original))
    expect(actions.map(action => action.type)).toEqual(['LOAD_START', `LOAD_${suffix}`])
  })

  it('runs superagent with the modifier, the logger, a callback and a promise', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {})
    const server = await serve(models)
    const modifier = ours.createRequestModifierMiddleware({
      getValue: store => ({ $user_id: store.getState().id }),
    })
    const store = makeStore(
      [
        modifier,
        ours.requestLoggerMiddleware,
        ours.requestMiddleware,
        ours.responseParserMiddleware,
      ],
      () => ({ id: 1234 }),
    )
    const [request, callback] = [superagent.get(server.url), vi.fn()]
    const last = await store.dispatch({
      type: 'GET',
      request,
      callback,
      parseResponse: action => ({ ...action, isParsed: true }),
    })
    expect(store.actions).toMatchObject([
      { type: 'GET_START' },
      { type: 'GET_SUCCESS', isParsed: true, ids: ['a'], status: 200 },
    ])
    expect(callback).toHaveBeenCalledExactlyOnceWith(null, last)
    expect(server.urls().map(decodeURIComponent)).toEqual(['/?$user_id=1234'])
    expect(log.mock.calls).toEqual([['[request]', 'GET', server.url, request]])
  })
})

describe.each([
  ['the original', original],
  ['the drop-in', ours],
])('%s', (_, library) => {
  it.each([
    [{}, null, 'GO_SUCCESS'],
    [{}, { status: 404 }, 'GO_ERROR'],
    [{ retry: false }, { status: 503 }, 'GO_ERROR'],
  ])('ends a request as soon as it answers, with %j and the error %j', (options, err, type) => {
    const [store, callback] = [plainStore(library.createRequestMiddleware(options)), vi.fn()]
    store.dispatch({ type: 'GO', request: done => done(err, 1), callback })
    expect([store.types(), callback.mock.calls.length]).toEqual([['GO_START', type], 1])
    let answer
    store.dispatch({ type: 'GO', request: done => void (answer = done), callback })
    answer(err, 1)
    expect(store.types().slice(2)).toEqual(['GO_START', type])
  })
})

describe('retrying', () => {
  const retrying = options =>
    plainStore(ours.createRequestMiddleware({ retry: { interval: 1, times: 2 }, ...options }))

  it.each([
    ['get', 503, {}, 3],
    ['put', 503, {}, 3],
    ['get', 404, {}, 1],
    ['get', 500, {}, 1],
    ['post', 503, {}, 1],
    ['get', 503, { retry: false }, 1],
    ['get', 503, { check: () => true }, 1],
  ])(
    'sends a superagent %s that gets %i, with %j, this often: %i',
    async (method, status, options, count) => {
      const server = await serve((seen, response) => json(response, status, {}))
      const request = superagent[method](server.url).query({ a: 1 }).set('x-a', '1')
      if (method !== 'get') request.send({ b: 2 })
      await expect(retrying(options).dispatch({ type: 'GO', request })).rejects.toMatchObject({
        status,
      })
      const sent = {
        url: '/?a=1',
        body: method === 'get' ? '' : '{"b":2}',
        headers: { 'x-a': '1' },
      }
      expect(server.requests).toMatchObject(Array(count).fill(sent))
    },
  )

  it('makes as many attempts as the original, with the same arguments for interval', async () => {
    const run = async library => {
      const [request, interval] = [vi.fn(done => done(new Error('down'))), vi.fn(() => 1)]
      const store = plainStore(library.createRequestMiddleware({ retry: { times: 4, interval } }))
      store.dispatch({ type: 'GO', request: done => void request(done) }).catch(() => {})
      await until(() => store.actions.length === 2)
      return [request.mock.calls.length, interval.mock.calls.slice(0, 3)]
    }
    expect(await run(ours)).toEqual(await run(original))
  })

  it('is on by default', async () => {
    vi.useFakeTimers()
    let calls = 0
    const sent = plainStore(ours.requestMiddleware).dispatch({
      type: 'GO',
      request: done => (++calls < 20 ? done('down') : done(null, null)),
    })
    await vi.runAllTimersAsync()
    expect(await sent).toEqual({ type: 'GO_SUCCESS', res: null })
  })
})

it('leaves unrelated actions alone, and returns what next does', () => {
  const modifier = ours.createRequestModifierMiddleware({ getValue: () => ({ a: 1 }) })
  for (const middleware of [
    ours.requestMiddleware,
    ours.responseParserMiddleware,
    ours.requestLoggerMiddleware,
    modifier,
  ]) {
    for (const action of [{ type: 'a', callback: 1, request: { toJSON: () => ({}) } }, () => {}]) {
      vi.spyOn(console, 'log').mockImplementation(() => {})
      expect(middleware({})(passed => passed)(action)).toBe(action)
    }
  }
})

it('parses a fetch response, and changes nothing in place', async () => {
  const server = await serve(() => [{ id: 1 }])
  const store = plainStore([
    ours.createRequestMiddleware({ suffixes: { SUCCESS: '/done' } }),
    ours.responseParserMiddleware,
  ])
  await store.dispatch({ type: 'GET', request: fetch(server.url) })
  expect(store.actions[1]).toMatchObject({
    type: 'GET/done',
    res: [{ id: 1 }],
    model: { id: '1' },
    models: { 1: { id: '1' } },
    ids: ['1'],
  })
  expect(store.dispatch(Object.freeze({ type: 'own', res: null }))).toMatchObject({
    modelList: [],
    status: 404,
  })
})

it('settles when a reducer throws, and needs nobody to catch a failure', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const store = plainStore(
    ours.createRequestMiddleware({ retry: false }),
    (state, action) => action.type === 'A_SUCCESS' && action.no.field,
  )
  expect((await store.dispatch({ type: 'A', request: done => done(null, 1) })).type).toBe(
    'A_SUCCESS',
  )
  store.dispatch({ type: 'B', request: done => done() })
  await until(() => store.types().includes('B_ERROR'))
  expect([store.actions.at(-1).error, logged.mock.calls.length]).toEqual([
    '[redux-request-middleware] No response received',
    1,
  ])
})

it("merges the modifier's value into a cursor, and needs getValue", () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const request = { _cursor: { where: { a: 1 } } }
  plainStore(
    ours.createRequestModifierMiddleware({ getValue: () => ({ where: { b: 2 } }) }),
  ).dispatch({ type: 'a', request })
  expect(request._cursor).toEqual({ where: { a: 1, b: 2 } })
  expect(ours.createRequestModifierMiddleware()).toBeUndefined()
  expect(logged.mock.calls[0][0]).toContain('requires a getValue option')
})

it('sends a POST that a function returns once', async () => {
  const server = await serve((_, response) => json(response, 503, {}))
  const store = plainStore(ours.createRequestMiddleware({ retry: { interval: 1 } }))
  const paying = store.dispatch({ type: 'PAY', request: () => superagent.post(server.url) })
  await expect(paying).rejects.toMatchObject({ status: 503 })
  expect(server.requests).toHaveLength(1)
})
