import { superagentKitten } from 'redux-oxide/compat/redux-kittens'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { json, reply, serve } from '../../support/server.js'
import { plainStore, reduxVersions, until } from '../../support/store.js'

// Its index needs a browser.
const original = require('redux-kittens/dist/superagentKitten.js').default
const sequences = store => store.actions.map(action => action.meta.sequence)
const ended = store => until(() => /complete|error/.test(sequences(store).at(-1)))

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  it.each([
    [{ method: 'GET', query: { a: [1, 2], b: { c: 1 } }, accept: 'text/html' }, {}],
    [{ method: 'POST', data: { a: 1 } }, { getToken: () => 'own' }],
    [{ method: 'PUT', data: { a: 1 }, contentType: 'application/x-www-form-urlencoded' }, {}],
    [{ method: 'POST', data: 'not an object' }, {}],
    [{ method: 'GET', path: '/text' }, {}],
    [{ method: 'DELETE', path: '/no' }, {}],
  ])('sends %j as the original does', async ({ path = '', ...payload }, options) => {
    const server = await serve((seen, response) =>
      seen.url === '/text'
        ? reply(response, 200, 'text', { 'content-type': 'text/plain' })
        : json(response, seen.url === '/no' ? 404 : 200, { n: 1 }),
    )
    const run = async create => {
      const store = makeStore(create(options), () => ({ session: { token: 'stored' } }))
      store.dispatch({
        type: 'GO',
        payload: { use: 'request', url: server.url + path, ...payload },
        meta: { kept: 1 },
      })
      await ended(store)
      const { method, url, body, headers } = server.requests.at(-1)
      const shown = value =>
        value instanceof Error
          ? [value.message, value.status, value.response.body, value.response.text]
          : value
      const actions = store.actions.map(action => ({ ...action, payload: shown(action.payload) }))
      return [
        actions,
        method,
        url,
        body,
        headers.authorization,
        body && headers['content-type'],
        payload.accept && headers.accept,
      ]
    }
    expect(await run(superagentKitten)).toEqual(await run(original))
  })
})

it('uploads the allowed files, with the data', async () => {
  const server = await serve()
  const store = plainStore(superagentKitten(), () => ({ getIn: path => path.join('.') }))
  const files = [
    new File(['a'], 'a.png', { type: 'image/png' }),
    new File(['b'], 'b.txt'),
    new File(['ccc'], 'c.gif', { type: 'image/gif' }),
  ]
  store.dispatch({
    type: 'UP',
    payload: {
      use: 'request',
      method: 'POST',
      url: server.url,
      files,
      allowedFileTypes: 'image',
      data: { note: 'hi' },
    },
  })
  await ended(store)
  const [{ bytes, headers }] = server.requests
  const form = await new Response(bytes, { headers }).formData()
  expect([...form].map(([name, value]) => [name, value.name ?? value])).toEqual([
    ['file_0', 'a.png'],
    ['file_1', 'c.gif'],
    ['note', 'hi'],
  ])
  expect(store.actions[0].meta.files).toEqual(
    [0.25, 0.75].map(quota => ({ url: expect.stringMatching(/^blob:/), quota })),
  )
  expect(headers.authorization).toBe('session.token')
})

it('sends the data as a form on request', async () => {
  const server = await serve()
  const store = plainStore(superagentKitten())
  const payload = {
    use: 'request',
    method: 'POST',
    url: server.url,
    sendAsForm: true,
    data: { a: 1 },
  }
  store.dispatch({ type: 'GO', payload })
  await ended(store)
  const [{ bytes, headers }] = server.requests
  expect([...(await new Response(bytes, { headers }).formData())]).toEqual([['a', '1']])
})

it('never runs a reply as a command, and logs on request', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {})
  const server = await serve(() => ({ use: 'request', url: `${server.url}/injected` }))
  const store = plainStore([superagentKitten({ enableLog: true }), superagentKitten()])
  store.dispatch({ type: 'GO', payload: { use: 'request', url: server.url, reportProgress: true } })
  await ended(store)
  expect([sequences(store), server.urls()]).toEqual([['begin', 'progress', 'complete'], ['/']])
  expect(store.actions[1].payload).toEqual({ progress: 1 })
  expect(log.mock.calls.map(call => call[3])).toEqual(['begin', 'complete'])
})

it('parses a form-encoded reply, as the original does', async () => {
  const form = { 'content-type': 'application/x-www-form-urlencoded' }
  const { url } = await serve((_, response) => reply(response, 200, 'a=1&b=x%20y', form))
  const run = async create => {
    const store = plainStore(create({ getToken() {} }))
    store.dispatch({ type: 'GO', payload: { use: 'request', url, method: 'GET' } })
    await ended(store)
    return store.actions.at(-1).payload
  }
  expect(await run(superagentKitten)).toEqual(await run(original))
})
