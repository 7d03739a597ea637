import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { httpStore, served } from '../../support/http.js'
import { gate, json, reply, stall } from '../../support/server.js'
import { until } from '../../support/store.js'

const unavailable = (seen, response) => reply(response, 503, 'later')

/** On a fake clock: the times at which a request that always gets this answer is sent. */
async function attemptTimes(headers, spec) {
  vi.useFakeTimers({ now: Date.UTC(2026, 0, 1) })
  const [times, start] = [[], Date.now()]
  const fetch = () => times.push(Date.now() - start) && { status: 429, headers }
  const sent = httpStore({ fetch }).send(spec)
  await vi.runAllTimersAsync()
  expect((await sent).meta.status).toBe(429)
  return times
}

describe('retrying', () => {
  it('gets past a 502 in HTML and a dropped connection, within one lifecycle', async () => {
    const { store, send } = await served((seen, response, count) => {
      if (count === 1)
        return reply(response, 502, '<h1>Bad gateway', { 'content-type': 'text/html' })
      return count === 2 ? void response.destroy() : 'third'
    })
    expect(await send().unwrap()).toBe('third')
    expect(store.types()).toEqual(['load/pending', 'load/fulfilled'])
  })

  it.each([
    ['GET', {}, {}, 3],
    ['PUT', {}, {}, 3],
    ['DELETE', {}, { retry: false }, 1],
    ['POST', {}, {}, 1],
    ['PATCH', { limit: 5 }, {}, 1],
    ['POST', {}, { retry: 1 }, 2],
    ['POST', { methods: ['post'] }, {}, 3],
    ['GET', { statuses: [500] }, {}, 1],
  ])('sends %s with %j and %j this often: %i', async (method, retry, spec, count) => {
    const { server, send } = await served(unavailable, { retry: { delay: 1, ...retry } })
    expect(await send({ method, ...spec })).toMatchObject({
      payload: 'later',
      meta: { status: 503 },
    })
    expect(server.requests).toHaveLength(count)
  })

  it('sends the body as it was when dispatched', async () => {
    const { server, send } = await served(unavailable)
    const body = new Uint8Array([65])
    const sent = send({ method: 'PUT', body })
    body[0] = 66
    await sent
    expect(server.requests.map(seen => seen.body)).toEqual(['A', 'A', 'A'])
  })

  it('gives each attempt its own timeout', async () => {
    vi.useFakeTimers()
    const fetch = vi.fn(() => new Promise(() => {}))
    const sent = httpStore({ fetch, timeout: 100 }).send()
    await vi.runAllTimersAsync()
    expect([(await sent).error.name, fetch.mock.calls.length]).toEqual(['TimeoutError', 3])
  })

  it.each([
    [0, [0, 150, 450, 800]],
    [0.5, [0, 225, 675, 1200]],
  ])('doubles the wait up to maxDelay, with the jitter %d', async (random, times) => {
    vi.spyOn(Math, 'random').mockReturnValue(random)
    expect(await attemptTimes({}, { retry: { limit: 3, maxDelay: 700 } })).toEqual(times)
  })

  it('follows Retry-After in seconds or as a date', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 120 }),
        fc.integer({ min: 0, max: 2e9 }),
        async (seconds, now) => {
          const date = offset => new Date((now + offset) * 1000).toUTCString()
          for (const headers of [
            { 'retry-after': `${seconds}` },
            { 'retry-after': date(seconds), date: date(0) },
          ]) {
            expect(await attemptTimes(headers, { retry: 1 })).toEqual([0, seconds * 1000])
          }
        },
      ),
      { numRuns: 25 },
    )
  })

  it('fails at once when asked to wait too long, and ignores nonsense', async () => {
    vi.spyOn(Math, 'random').mockReturnValue(0)
    expect(await attemptTimes({ 'retry-after': '121' })).toEqual([0])
    expect(await attemptTimes({ 'retry-after': '-1' }, { retry: 1 })).toEqual([0, 150])
  })

  it("waits as long as a real server's Retry-After says", async () => {
    const times = []
    const { send } = await served((seen, response) =>
      times.push(Date.now()) === 1 ? json(response, 503, {}, { 'retry-after': '1' }) : 'ok',
    )
    expect(await send().unwrap()).toBe('ok')
    expect(times[1] - times[0]).toBeGreaterThan(990)
  })

  it('ends in one AbortError, with no request and no timer left, when aborted during backoff', async () => {
    vi.useFakeTimers()
    const fetch = vi.fn(() => ({ status: 503 }))
    const { store, send } = httpStore({ fetch })
    const sent = send()
    await vi.advanceTimersByTimeAsync(100)
    expect(vi.getTimerCount()).toBe(1)
    sent.abort('enough')
    expect((await sent).error).toEqual({ name: 'AbortError', message: 'enough' })
    expect([store.actions.length, fetch.mock.calls.length, vi.getTimerCount()]).toEqual([2, 1, 0])
  })
})

describe('identical GETs', () => {
  it('share one exchange and its retries, and each gets a payload of its own', async () => {
    const { server, send } = await served((seen, response, count) =>
      count > 1 ? { a: 1 } : unavailable(seen, response),
    )
    const [first, second] = await Promise.all([
      send({}, 'first').unwrap(),
      send({}, 'second').unwrap(),
    ])
    expect([first, second, server.requests.length]).toEqual([{ a: 1 }, { a: 1 }, 2])
    expect(first).not.toBe(second)
  })

  it('go on when one caller aborts, and stop when all have', async () => {
    const answer = gate()
    const { server, send } = await served(seen => (seen.url === '/' ? answer : stall()))
    const [leaver, stayer, ...both] = ['/', '/', '/both', '/both'].map(url => send({ url }))
    await until(() => server.requests.length === 2)
    for (const sent of [leaver, ...both]) sent.abort()
    answer.open('kept')
    expect(await stayer.unwrap()).toBe('kept')
    await until(() => server.requests.find(seen => seen.url === '/both').wasAborted)
  })

  it.each([
    { headers: { a: '1' } },
    { query: { a: 1 } },
    { timeout: 9999 },
    { dedupe: false },
    { credentials: 'omit' },
  ])('exclude one with %j', async spec => {
    const { server, send } = await served()
    await Promise.all([send(), send(spec)])
    expect(server.requests).toHaveLength(2)
  })

  it('exclude POSTs, and a GET that comes after a change', async () => {
    const answer = gate()
    const { server, send } = await served((seen, response, count) => (count === 1 ? answer : count))
    const before = send()
    await until(() => server.requests.length)
    await Promise.all([send({ method: 'POST' }), send({ method: 'POST' })])
    expect(await send().unwrap()).toBe(4)
    answer.open('stale')
    expect(await before.unwrap()).toBe('stale')
  })
})
