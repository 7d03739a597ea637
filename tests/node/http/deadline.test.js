import { expect, it, vi } from 'vitest'
import { never } from '../../support/async.js'
import { httpStore, served } from '../../support/http.js'
import { gate, stall } from '../../support/server.js'
import { until } from '../../support/store.js'

const OVERDUE = { name: 'TimeoutError', message: expect.stringContaining('"deadline"') }

it.each([
  ['attempts', { fetch: never, timeout: 300 }],
  ['a wait', { fetch: () => ({ status: 503, headers: { 'retry-after': '60' } }) }],
  ['a batch that is gathering', { fetch: never }, { batch: { key: 1, wait: 5000 } }],
  ['a refresh', { fetch: () => ({ status: 401 }), auth: { refresh: never } }],
])('a deadline counts %s', async (_, options, spec) => {
  vi.useFakeTimers()
  const { api, store, send } = httpStore(options)
  send({ deadline: 1000, ...spec })
  await vi.advanceTimersByTimeAsync(999)
  expect(store.types()).toEqual(['load/pending'])
  await vi.advanceTimersByTimeAsync(1)
  expect(store.actions[1].error).toEqual(OVERDUE)
  // A refresh serves other requests too, and so goes on.
  if (options.auth) api.dispose()
  expect(vi.getTimerCount()).toBe(0)
})

it('closes the connection', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  const arrived = gate()
  const { server, send } = await served(() => stall(arrived.open()))
  const sent = send({ deadline: 50 })
  await arrived
  vi.advanceTimersByTime(50)
  expect((await sent).error).toEqual(OVERDUE)
  await until(() => server.requests[0].wasAborted)
})

it("takes the instance's, and ends only its own share of an exchange", async () => {
  const answer = gate()
  const { server, send } = await served(() => answer, { deadline: 20 })
  const [hasty, patient] = [send(), send({ deadline: false })]
  expect((await hasty).error).toEqual(OVERDUE)
  answer.open('late')
  expect([await patient.unwrap(), server.requests.length]).toEqual(['late', 1])
})
