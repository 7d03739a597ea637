import { post } from 'redux-oxide'
import { expect, it } from 'vitest'
import { retries, start } from '../../support/outbox.js'
import { json, serve } from '../../support/server.js'
import { until } from '../../support/store.js'

/** Three writes whose token has expired. `statusOf(count)` is for the token's endpoint. */
async function expired(statusOf, auth = { token: state => state.token }) {
  const seen = { refreshes: 0, applied: [] }
  const server = await serve(({ url, headers }, response) => {
    if (url === '/refresh') return json(response, statusOf(++seen.refreshes), 'new')
    if (headers.authorization !== 'Bearer new') return json(response, 401, {})
    return seen.applied.push(url)
  })
  async function refresh({ dispatch }) {
    const payload = await dispatch(post('refresh', '/refresh', { auth: false })).unwrap()
    dispatch({ type: 'token', payload })
  }
  const app = start(server.url, retries(2), { auth: { refresh, ...auth }, onError() {} })
  const ends = Promise.all(['/a', '/b', '/c'].map(url => app.send(url)))
  return { ...app, seen, ends }
}

it.each([503, 511])(
  'a refresh that gets a %i, however often, costs no write its place',
  async status => {
    const { seen, ends } = await expired(count => (count < 8 ? status : 200))
    await ends
    expect(seen.applied).toEqual(['/a', '/b', '/c'])
  },
)

it.each([
  ['the token changes', ({ store }) => store.dispatch({ type: 'token', payload: 'new' }), 1],
  ['check() is called', ({ outbox }) => outbox.check(), 2],
])('a refresh that is refused pauses the queue until %s', async (_, resume, refreshes) => {
  const app = await expired(count => (count === 1 ? 400 : 200))
  await until(() => app.state().paused)
  app.store.dispatch({ type: 'unrelated' })
  await app.store.dispatch(post('other', '/other', { auth: false }))
  expect(app.state()).toMatchObject({ paused: 'credentials', queued: [{}, {}, {}], failed: [] })
  resume(app)
  await app.ends
  expect(app.seen).toEqual({ refreshes, applied: ['/a', '/b', '/c'] })
  expect(app.state().paused).toBeUndefined()
})

it('a logout during the pause rejects the writes, and ends it', async () => {
  const { store, state, ends } = await expired(() => 400)
  await until(() => state().paused)
  store.dispatch({ type: 'token', payload: null })
  expect((await ends).map(end => end.error.message)).toEqual(Array(3).fill('The user logged out'))
  expect(state()).toEqual({ online: true, servers: {}, queued: [], failed: [] })
})

it.each([
  ['`token`', {}],
  ['`refresh`', { token: state => state.token, refresh: undefined }],
])('with no %s, a 401 fails the write', async (_, auth) => {
  const { state, ends } = await expired(() => 400, auth)
  await ends
  expect(state().failed.map(request => request.status)).toEqual([401, 401, 401])
})
