// A user logs out and in again while one of their writes is open.

import { expect, test } from 'vitest'
import { drain } from '../../support/async.js'
import { blog, post, postOf, writesWith } from '../../support/queries.js'
import { until } from '../../support/store.js'

const { like } = writesWith()
const user = state => state.user

async function likedThenBackAs(name) {
  const app = blog({ user })
  await app.load(post(1), postOf(1))
  app.dispatch(like(1))
  await until(() => app.open().length)
  app.dispatch({ type: 'login', payload: null })
  await drain()
  app.dispatch({ type: 'login', payload: name })
  await app.answer('GET', postOf(1))
  return { ...app, likes: () => app.read(post(1)).data.likes }
}

test.each([204, 500])('a write that ends with %i has the cache read again', async status => {
  const { answer, likes } = await likedThenBackAs('ada')
  await answer('POST', undefined, status)
  await answer('GET', postOf(1, { likes: 1 }))
  expect(likes()).toBe(1)
})

test.each([
  ['is refused', 'ada', 403],
  ['is another user’s', 'bob', 204],
])('a write that %s changes nothing', async (_, name, status) => {
  const { answer, likes, open } = await likedThenBackAs(name)
  await answer('POST', undefined, status)
  expect([likes(), open()]).toEqual([0, []])
})
