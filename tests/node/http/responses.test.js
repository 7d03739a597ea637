import { gzipSync } from 'node:zlib'
import { JSDOM } from 'jsdom'
import { describe, expect, it, vi } from 'vitest'
import { http, request } from 'redux-oxide'
import { served } from '../../support/http.js'
import { gate, reply, serve } from '../../support/server.js'
import { errorLog, plainStore, until } from '../../support/store.js'

/** The last action for one canned response. A bare store, since some payloads aren't serialisable. */
async function receive(status, type, body, spec, options) {
  const server = await serve((seen, response) =>
    reply(response, status, body, type && { 'content-type': type }),
  )
  const store = plainStore(http({ retry: 0, ...options }))
  return store.dispatch(request('load', { url: server.url, ...spec }))
}

const JSON_TYPE = 'application/json'
const utf16 = text => Buffer.from(text, 'utf16le')

describe('a success', () => {
  it.each([
    [200, {}],
    [204, {}],
    [205, { responseType: 'json' }],
    [200, { responseType: 'blob' }],
  ])('with status %i and no body gives null', async (status, spec) => {
    expect(await receive(status, JSON_TYPE, '', spec)).toMatchObject({
      type: 'load/fulfilled',
      payload: null,
    })
  })

  it('to HEAD gives null, however long the body would be', async () => {
    const headers = { 'content-type': JSON_TYPE, 'content-length': 2 ** 40 }
    const { send } = await served((seen, response) => reply(response, 200, '', headers))
    expect(await send({ method: 'HEAD' }).unwrap()).toBe(null)
  })

  it.each([
    ['application/vnd.api+json', '{"a":1}', { a: 1 }],
    ['APPLICATION/JSON; charset="UTF-8"', '0', 0],
    [['text/plain', JSON_TYPE], 'false', false],
    [JSON_TYPE, '\ufeff"é"', 'é'],
    [JSON_TYPE, utf16('\ufeff"é"'), 'é'],
    [`${JSON_TYPE}; charset=utf-16le`, utf16('"é"'), 'é'],
    ['text/plain; charset=iso-8859-1', utf16('\ufeffé').swap16(), 'é'],
    ['text/plain; charset=iso-8859-1', Buffer.from([0xe9, 0x80]), 'é€'],
    ['text/plain; charset=shift_jis', Buffer.from([0x93, 0xfa]), '日'],
    ['text/plain; charset=unheard-of', 'é', 'é'],
    ['text/html', Buffer.from('<meta charset=latin1>é', 'latin1'), '<meta charset=latin1>é'],
    ['text/plain', '{"a":1}', '{"a":1}'],
    ['application/x-ndjson', '1\n2\n', '1\n2\n'],
    [undefined, ' {"a":1}', { a: 1 }],
    [undefined, '[not json', '[not json'],
  ])('of type %j is decoded: %#', async (type, body, payload) => {
    expect((await receive(200, type, body)).payload).toEqual(payload)
  })

  it.each(['{"a":', ' ', '<html>'])('never comes of the broken JSON %j', async body => {
    const failure = { error: { name: 'ParseError' }, payload: body, meta: { status: 200 } }
    expect(await receive(200, JSON_TYPE, body)).toMatchObject(failure)
    expect(await receive(200, 'text/html', body, { responseType: 'json' })).toMatchObject(failure)
  })

  it('is whole when a character is split between chunks', async () => {
    const rest = gate()
    const { store, send } = await served(async (seen, response) => {
      response.write(Buffer.from('é').subarray(0, 1))
      await rest
      response.end(Buffer.from('é').subarray(1))
    })
    const sent = send({ progress: true })
    await until(() => store.types().includes('load/progress'))
    rest.open()
    expect(await sent.unwrap()).toBe('é')
  })

  it('is text, bytes or a Blob on request, and a Blob for a binary type', async () => {
    const bytes = Buffer.from([0, 255])
    expect((await receive(200, JSON_TYPE, '1', { responseType: 'text' })).payload).toBe('1')
    const buffer = (await receive(200, JSON_TYPE, bytes, { responseType: 'arrayBuffer' })).payload
    expect(buffer).toEqual(new Uint8Array(bytes).buffer)
    for (const [type, spec] of [['image/png'], ['text/plain', { responseType: 'blob' }]]) {
      const blob = (await receive(200, type, bytes, spec)).payload
      expect([blob.type, Buffer.from(await blob.arrayBuffer())]).toEqual([type, bytes])
    }
  })

  it('is a document for select, with a DOMParser', async () => {
    vi.stubGlobal('DOMParser', new JSDOM().window.DOMParser)
    const spec = {
      responseType: 'document',
      select: document => document.querySelector('b').textContent,
    }
    expect((await receive(200, 'text/html', '<b>bold', spec)).payload).toBe('bold')
    expect((await receive(200, 'text/xml', '<a><b>x</b></a>', spec)).payload).toBe('x')
    expect((await receive(200, 'text/xml', '<a><b>', spec)).error.name).toBe('ParseError')
  })

  it('fails, and is reported, if select throws', async () => {
    const { errors, onError } = errorLog()
    const last = await receive(200, JSON_TYPE, '{}', { select: body => body.a.b }, { onError })
    expect(last.error).toEqual({
      name: 'ParseError',
      message: `"select" failed: ${errors[0].message}`,
    })
  })
})

describe('a failure', () => {
  it.each([
    [401, 'text/plain', 'who?', 'who?'],
    [502, 'text/html', '<h1>Bad gateway', '<h1>Bad gateway'],
    [500, JSON_TYPE, '<h1>not JSON', '<h1>not JSON'],
    [400, 'application/problem+json', '{"a":1}', { a: 1 }],
    [404, JSON_TYPE, '', null],
  ])('with status %i and type %s keeps its body', async (status, type, body, payload) => {
    for (const responseType of ['auto', 'json', 'blob']) {
      const last = await receive(status, type, body, { responseType })
      expect(last).toMatchObject({ error: { name: 'HttpError' }, payload, meta: { status } })
    }
  })

  it('comes of a body that is cut short', async () => {
    const cut = (seen, response) =>
      void response.writeHead(200, { 'content-length': 9 }).write('1', () => response.destroy())
    expect((await (await served(cut)).send({ retry: 0 })).error.name).toBe('NetworkError')
  })

  it.each([
    ['declared', response => response.writeHead(200, { 'content-length': 1001 }).write('x')],
    ['endless', response => response.write('x'.repeat(1001))],
    [
      'compressed',
      response =>
        response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync('x'.repeat(1001))),
    ],
  ])('comes at once of a %s body past the limit', async (_, write) => {
    const { server, send } = await served((seen, response) => void write(response), {
      maxBodySize: 1000,
    })
    expect((await send()).error).toEqual({
      name: 'LimitError',
      message: expect.stringMatching(/1000 bytes.*"maxBodySize"/),
    })
    await until(() => server.requests[0].wasAborted)
    expect(server.requests).toHaveLength(1)
  })
})

describe('download progress', () => {
  const progressOf = store => store.actions.filter(action => action.type === 'load/progress')

  it.each([
    [{ 'content-length': 3000 }, 3000],
    [{}, null],
  ])('is throttled, and ends at the total, with headers %j', async (headers, total) => {
    const { store, send } = await served(async (seen, response) => {
      response.writeHead(200, headers).write('x'.repeat(1000))
      await until(() => progressOf(store).length)
      await new Promise(resolve => response.write('x'.repeat(1000), resolve))
      response.end('x'.repeat(1000))
    })
    const { meta } = await send({ progress: 60_000, arg: 1 })
    expect(progressOf(store).map(action => action.payload)).toEqual([
      { direction: 'download', loaded: 1000, total },
      { direction: 'download', loaded: 3000, total: 3000 },
    ])
    expect(progressOf(store)[0].meta).toEqual({ requestId: meta.requestId, arg: 1 })
  })
})
