import realAxios from 'axios'
import fc from 'fast-check'
import * as ours from 'redux-oxide/compat/axios-r'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { json, reply, serve } from '../../support/server.js'
import { plainStore, reduxVersions } from '../../support/store.js'

const original = require('axios-r')

/** The set-up of the original's documentation. */
function setUp(library, baseURL, store, auth) {
  const axios = realAxios.create({ baseURL })
  axios.interceptors.request.use(config => (library.dispatcher('request', { config }), config))
  axios.interceptors.response.use(
    response => (library.dispatcher('success', response), response),
    error => (library.dispatcher('error', error), Promise.reject(error)),
  )
  const creator = type => data => store.dispatch({ type, ...data })
  const projects = Object.fromEntries(
    ['get', 'post', 'put', 'delete'].map(name => [name, creator(name)]),
  )
  library.axiosRInit(
    axios,
    store,
    { projects, project: { updateProject: creator('updateProject') } },
    auth,
  )
  return axios
}

const answer = (seen, response) =>
  json(response, seen.url.startsWith('/no') ? 400 : 200, { id: 5 }, { etag: '"new"' })

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it.each([
    ['get', ['/posts', { params: { page: 2 } }, true], 1],
    ['get', ['/no'], 0],
    ['post', ['/posts', { title: 'a' }], 2],
    ['post', ['/no', { title: 'a' }], 2],
    ['put', ['/posts/5', { title: 'a' }], 3],
    ['put', ['/no/5', { title: 'a' }], 2],
    ['delete', ['/posts/5'], 2],
    ['delete', ['/no/5'], 2],
  ])('%s %j calls the actions that the original calls', async (method, args, count) => {
    const server = await serve(answer)
    const run = async (library, extras) => {
      const store = makeStore([], () => ({
        projects: { etag: '"old"', list: { etag: '"inner"' } },
      }))
      setUp(library, server.url, store)
      const client = library.axiosR(extras ? 'projects.list' : 'projects', method, extras)
      const { status } = await client[method](...structuredClone(args)).catch(
        error => error.response,
      )
      const { url, body, headers } = server.requests.at(-1)
      return { status, url, body, etag: headers['if-none-match'], actions: store.actions }
    }
    for (const extras of method === 'get' ? [undefined, 'extra'] : [undefined]) {
      const result = await run(ours, extras)
      expect(result).toEqual(await run(original, extras))
      expect(result.actions).toHaveLength(count)
    }
  })
})

it("sends no routing headers, keeps extras and ids whole, and survives the app's own retry", async () => {
  const server = await serve((seen, response, count) => (count === 1 ? reply(response, 503) : 'ok'))
  const store = plainStore([])
  const axios = setUp(ours, server.url, store)
  const extras = { any: 'object' }
  await ours
    .axiosR('projects', 'delete', extras)
    .delete('/posts/a-b?force=1')
    .catch(error => axios(error.config))
  await ours.axiosR('projects', 'post').post('/ping')
  await ours.axiosR('unknown', 'get').get('/')
  ours.dispatcher('error', new Error('no config'))
  expect(Object.keys(server.requests[0].headers).join()).not.toMatch(
    /reducer|action|extras|requestid/,
  )
  expect(
    store.actions.map(action => `${action.type} ${action.status} ${action.requestId}`),
  ).toEqual([
    ...['request', 'error', 'request', 'success'].map(status => `delete ${status} 0000000`),
    ...['request', 'success'].map(status => `post ${status} 0000001`),
  ])
  expect(store.actions[0].payload).toEqual({ id: 'a-b' })
  expect(store.actions[0].extras).toBe(extras)
})

it('queues requests behind one token refresh, and then updates the reducers', async () => {
  const server = await serve((seen, response) =>
    seen.headers.authorization === 'Bearer new' && seen.url !== '/never'
      ? seen.url
      : reply(response, 401),
  )
  const store = plainStore([], (state = { token: 'old' }, action) =>
    action.type === 'token' ? { token: 'new' } : state,
  )
  const refresh = vi.fn(async ({ dispatch }) => dispatch({ type: 'token' }))
  setUp(ours, server.url, store, { token: state => state.token, refresh })
  const get = url => ours.axiosR('projects', 'get').get(url)
  const results = await Promise.allSettled(['/a', '/b', '/never'].map(get))
  expect(results.map(({ value, reason }) => value?.data ?? reason.response.status)).toEqual([
    '/a',
    '/b',
    401,
  ])
  expect([refresh.mock.calls.length, server.requests.length, store.types()]).toEqual([
    1,
    6,
    ['token', 'get', 'get'],
  ])
})

it('converts keys and pads ids as the original does', () => {
  const key = fc.string({ unit: fc.constantFrom(...'abXY12_- é'), minLength: 1 })
  const data = fc.dictionary(
    key,
    fc.oneof(fc.integer(), fc.array(fc.dictionary(key, fc.integer(), { noNullPrototype: true }))),
    { noNullPrototype: true },
  )
  for (const name of ['objectKeysToCamelCase', 'objectKeysToSnakeCase']) {
    fc.assert(
      fc.property(data, value => void expect(ours[name](value)).toEqual(original[name](value))),
    )
    expect(ours[name]({ length: 2, at: new Date(0) })).toEqual({ length: 2, at: new Date(0) })
  }
  expect(ours.generateId(42)).toBe(original.generateId(42))
})

it('gives no token to a request whose own baseURL is another origin', async () => {
  const [home, other] = [await serve(), await serve()]
  setUp(ours, home.url, plainStore([]), { token: () => 'secret' })
  await ours.axiosR('projects', 'get').get('/', { baseURL: other.url })
  await ours.axiosR('projects', 'get').get('/')
  const tokens = [other, home].map(server => server.requests[0].headers.authorization)
  expect(tokens).toEqual([undefined, 'Bearer secret'])
})
