import orchestrate from 'redux-oxide/compat/redux-orchestrate'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { closedUrl, json, reply, serve, stall } from '../../support/server.js'
import { plainStore, reduxVersions, until } from '../../support/store.js'

const original = require('redux-orchestrate').default
const counter = (state = 0, action) => state + (action.type === 'count')

describe.each(reduxVersions)('on %s, as the original does', (_, makeStore) => {
  const both = async scenario => {
    const ours = await scenario(orchestrate)
    expect(ours).toEqual(await scenario(original))
    return ours
  }

  it.each([
    ['transforms', () => [{ case: ['a', 'b'], dispatch: 'c' }], 6],
    [
      'cascades',
      () => [
        { case: 'a', dispatch: 'c' },
        { case: 'c', dispatch: ['d', { type: 'e' }] },
      ],
      7,
    ],
    [
      'computes',
      () => [
        {
          case: action => action.type,
          dispatch: (action, state) => action.type === 'b' && { type: 'c', state },
        },
      ],
      5,
    ],
    [
      'delays',
      () => [
        { case: 'a', delay: 50, dispatch: 'c' },
        { case: 'b', delay: () => 20, dispatch: 'd' },
      ],
      6,
    ],
    ['debounces each type', () => [{ case: ['a', 'b'], debounce: 50, delay: 5, dispatch: 'c' }], 6],
    [
      'keeps the state of the match',
      () => [{ case: 'a', delay: 5, dispatch: (a, state) => ({ type: 'c', state }) }],
      5,
    ],
    [
      'ignores odd rules',
      () => [{ note: 1 }, { case: 'a', extra: 1, delay: 0, debounce: null, dispatch: null }],
      4,
    ],
  ])('%s', async (_, rules, count) => {
    vi.useFakeTimers()
    const actions = await both(create => {
      const store = makeStore(create(rules()), counter)
      for (const type of ['a', 'count', 'b', 'other']) store.dispatch({ type, payload: type })
      vi.runAllTimers()
      return store.actions
    })
    expect(actions).toHaveLength(count)
  })

  it('sends derived actions to next, forwards no original under validate, and takes new rules', async () => {
    const result = await both(create => {
      const [rules, earlier] = [[], []]
      const middleware = create(rules, { validate: true })
      const store = makeStore([
        () => next => action => earlier.push(action.type) && next(action),
        middleware,
      ])
      middleware.addRules([{ case: 'a', dispatch: 'added' }])
      rules.push({ case: 'a', dispatch: 'pushed' })
      for (const type of ['a', 'b']) store.dispatch({ type })
      return [earlier, store.types(), rules.length]
    })
    expect(result).toEqual([['a', 'b'], ['added', 'pushed'], 2])
  })

  it('throws on dispatch for rules that are no array', () => {
    for (const create of [orchestrate, original]) {
      const store = makeStore(create({}))
      expect(() => store.dispatch({ type: 'a' })).toThrow('Orchestrate config must be an array')
    }
  })

  it.each([
    ['get', { params: { list: [1, 2], none: null, object: { a: 1 } }, headers: { 'X-A': '1' } }],
    ['post', { data: { content: 'é' }, auth: { username: 'name', password: 'word' } }],
    ['put', { data: 'a=1', headers: { put: { 'X-A': 'put' }, get: { 'X-A': 'get' } } }],
    [
      'patch',
      {
        data: [1],
        transformRequest: [data => `${data}!`],
        transformResponse: [text => text.length],
      },
    ],
    ['del', { url: '/404', validateStatus: status => status === 404 }],
    ['head', {}],
    ['options', { params: { a: 1 }, paramsSerializer: () => 'own=1' }],
    ['request', { method: 'post', url: '/500' }],
  ])('makes the request of %s with axios options', async (field, config) => {
    const server = await serve((seen, response) =>
      reply(response, Number(seen.url.slice(5)) || 200, '{"a":1}'),
    )
    const shown = ({ data, status, statusText }) => ({ data, status, statusText })
    const [seen] = await both(async create => {
      const callback = vi.fn()
      const onSuccess = response => ({ type: 'ok', ...shown(response) })
      const onFail = error => ({ type: 'no', message: error.message, ...shown(error.response) })
      const request = () => ({
        baseURL: `${server.url}/api/`,
        url: '/x',
        ...config,
        onSuccess,
        onFail,
        callback,
      })
      const store = makeStore(create([{ case: 'go', [field]: request }]))
      store.dispatch({ type: 'go' })
      await until(() => callback.mock.calls.length)
      const { method, url, body, headers } = server.requests.at(-1)
      const type = body && headers['content-type'].split(';')[0]
      const sent = [
        method,
        decodeURIComponent(url),
        body,
        type,
        headers['x-a'],
        headers.authorization,
        headers.accept,
      ]
      return [sent, store.actions, callback.mock.calls[0].length]
    })
    expect(seen[1]).toMatch(/^\/api\//)
  })

  it('cancels with a CANCEL_EVENT and no onFail', async () => {
    const server = await serve(stall)
    const result = await both(async create => {
      const [callback, count] = [vi.fn(), server.requests.length]
      const store = makeStore(
        create([
          { case: 'go', post: { url: server.url, cancelWhen: ['stop'], onFail: 'no', callback } },
        ]),
      )
      store.dispatch({ type: 'go' })
      await until(() => server.requests.length > count)
      store.dispatch({ type: 'stop' })
      await until(() => callback.mock.calls.length && server.requests.at(-1).wasAborted)
      return [store.types(), callback.mock.calls[0][0].message]
    })
    expect(result).toEqual([['go', 'stop'], { type: 'CANCEL_EVENT' }])
  })
})

describe("without the original's defects", () => {
  it('an unrelated action, a part of a type, or an onSuccess that gives nothing fails no request', async () => {
    const server = await serve()
    const callback = vi.fn()
    const get = Object.freeze({
      url: server.url,
      cancelWhen: 'stop it',
      onSuccess: () => {},
      onFail: 'no',
      callback,
    })
    const store = plainStore(orchestrate([Object.freeze({ case: 'go', get })]))
    expect(store.dispatch({ type: 'go' })).toEqual({ type: 'go' })
    store.dispatch({ type: 'stop' })
    await until(() => callback.mock.calls.length)
    expect([store.types(), callback.mock.calls[0][0]]).toEqual([['go', 'stop'], null])
  })

  it('a cycle ends with an error', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    plainStore(orchestrate([{ case: 'a', dispatch: 'a' }])).dispatch({ type: 'a' })
    expect(logged.mock.calls[0][1].message).toContain('a → a')
  })
})

it("runs the autocomplete and cascade examples, and gives axios's errors", async () => {
  const server = await serve((seen, response) =>
    seen.url === '/slow' ? stall() : json(response, 200, [seen.url]),
  )
  const onFail = error => ({ type: 'failed', message: error.message, code: error.code })
  const refused = await closedUrl()
  const store = plainStore(
    orchestrate([
      {
        case: 'typed',
        debounce: 5,
        get: action => ({
          url: `${server.url}/${action.payload}`,
          cancelWhen: ['typed'],
          onSuccess: res => ({ type: 'suggested', payload: res.data }),
        }),
      },
      { case: 'suggested', post: { url: `${server.url}/slow`, timeout: 20, onFail } },
      { case: 'failed', get: action => action.code && { url: refused, onFail } },
    ]),
  )
  for (const payload of ['a', 'ab']) store.dispatch({ type: 'typed', payload })
  await until(() => store.actions.length === 5)
  expect(store.actions.slice(2)).toEqual([
    { type: 'suggested', payload: ['/ab'] },
    { type: 'failed', message: 'timeout of 20ms exceeded', code: 'ECONNABORTED' },
    { type: 'failed', message: 'Network Error' },
  ])
})

it.each([orchestrate, original])('takes a timeout as text, and null as headers', async create => {
  const get = { url: (await serve()).url, timeout: '5000', headers: null, onSuccess: 'done' }
  const store = plainStore(create([{ case: 'go', get: { ...get, onFail: 'failed' } }]))
  store.dispatch({ type: 'go' })
  expect(await until(() => store.types()[1])).toBe('done')
})
