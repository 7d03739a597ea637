import * as ours from 'redux-oxide/compat/fetch-helpers'
import { describe, expect, it, vi } from 'vitest'
import { require } from '../../support/require.js'
import { json, reply, serve } from '../../support/server.js'

const original = require('fetch-helpers')

describe('as the original', () => {
  it.each([
    'text',
    '',
    0,
    {},
    { message: 'a', exceptionMessage: 'b' },
    { Message: 'a' },
    {
      message: 'outer',
      innerException: { ExceptionMessage: 'middle', innerException: { message: '' } },
    },
  ])('extracts the message of %j', data => {
    expect(ours.extractErrorMessage(data)).toBe(original.extractErrorMessage(structuredClone(data)))
  })

  it.each([
    [200, '{"a":1}'],
    [400, '{"message":"Invalid arguments.","other":42}'],
    [404, '{}'],
    [502, '<h1>'],
  ])('checks status %i and parses %s', async (status, body) => {
    const server = await serve((seen, response) => reply(response, status, body))
    const run = ({ checkStatus, parseJSON }) =>
      fetch(server.url)
        .then(checkStatus)
        .then(parseJSON)
        .catch(({ message, response }) => {
          return [
            message,
            response.status,
            response.url,
            response instanceof Response || response.body,
          ]
        })
    expect(await run(ours)).toEqual(await run(original))
  })

  it('batches keys into chunks, in order, with the last extra arguments', async () => {
    const server = await serve(({ url }, response) => {
      const items = url
        .slice(1)
        .split(',')
        .filter(id => id !== 'gone')
        .map(id => ({ item: { id } }))
      json(response, url.includes('bad') ? 500 : 200, url.includes(',') ? items : items[0])
    })
    const run = async ({ batchFetch }) => {
      const perform = vi.fn((chunk, method) => fetch(`${server.url}/${chunk}`, { method }))
      const getItem = batchFetch('item.id', perform, { maxBatchSize: 2, timeout: 5 })
      const results = await Promise.allSettled(
        ['gone', 10, 2, 'z', 'bad', 'y', 'x'].map(key => getItem(key, key === 'x' ? 'PUT' : 'GET')),
      )
      return [
        perform.mock.calls,
        results.map(({ value, reason }) => value ?? [reason.message, reason.response.status]),
      ]
    }
    const result = await run(ours)
    expect(result).toEqual(await run(original))
    expect(result[0]).toHaveLength(4)
  })
})

it('puts the documented fields on an error, and leaves its body serialisable', async () => {
  const body = { message: 'outer', innerException: { message: 'inner' } }
  const error = await ours
    .checkStatus(Response.json(body, { status: 400, statusText: 'Bad Request' }))
    .catch(error => error)
  expect(JSON.parse(JSON.stringify(error.response))).toMatchObject({
    statusText: 'Bad Request',
    jsonBody: body,
  })
  await expect(ours.checkStatus(new Response('', { status: 500 }))).rejects.toThrow(
    'Request failed with status code 500',
  )
})

it('restarts the wait on each call, and answers repeated keys despite stray items', async () => {
  vi.useFakeTimers()
  const perform = vi.fn(() => ({ status: 200, json: () => [{ id: 'stray' }, { id: 1 }] }))
  const getItem = ours.batchFetch('id', perform)
  const first = getItem(1)
  await vi.advanceTimersByTimeAsync(99)
  const second = getItem(1)
  await vi.advanceTimersByTimeAsync(99)
  expect(perform).not.toHaveBeenCalled()
  await vi.advanceTimersByTimeAsync(1)
  expect([await first, await second, perform.mock.calls]).toEqual([{ id: 1 }, { id: 1 }, [[['1']]]])
})
