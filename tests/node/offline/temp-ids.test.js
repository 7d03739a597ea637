import { tempId } from 'redux-oxide'
import { expect, it } from 'vitest'
import { start } from '../../support/outbox.js'
import { gate, json, reply, serve, stall } from '../../support/server.js'
import { until } from '../../support/store.js'

const ROUNDED = '{"id":9007199254740993}'
const AS_JSON = { 'content-type': 'application/json' }

async function creating(answer, durable) {
  const server = await serve((seen, ...rest) => (seen.url === '/new' ? answer(...rest) : {}))
  const [app, id] = [start(server.url), tempId()]
  const created = app.send('/new', { json: { id }, durable: { creates: id, ...durable } })
  return { ...app, server, id, created }
}

it('the real id takes its place everywhere, and keeps its type', async () => {
  const { send, server, id, created } = await creating(() => ({ id: 42 }))
  const json = { parent: id, all: [id], [id]: true, link: `/lists/${id}`, quote: `"${id}` }
  const used = await send(`/:list/${id}`, { params: { list: id }, query: { in: id }, json })
  const [first, second] = server.requests
  expect([first.body, second.url]).toEqual([`{"id":"${id}"}`, '/42/42?in=42'])
  expect(JSON.parse(second.body)).toEqual({
    parent: 42,
    all: [42],
    42: true,
    link: '/lists/42',
    quote: '"42',
  })
  expect([(await created).meta.ids, used.meta.ids]).toEqual([{ [id]: 42 }, { [id]: 42 }])
})

it('an id that is text is escaped as each place needs', async () => {
  const real = 'a/b "$&"'
  const answer = () => ({ data: { key: real } })
  const { send, server, id } = await creating(answer, { idField: 'data.key' })
  const headers = { 'content-type': 'application/json' }
  send(`/${id}`, { json: [id, `<${id}>`] })
  send('/form', { form: { id } })
  send('/text', { body: `id ${id}` })
  send('/written', { body: JSON.stringify({ id }), headers })
  await send('/multipart', { multipart: { id, file: new Blob([id]) } })
  const [, asJson, form, text, written, multipart] = server.requests
  expect(asJson.url).toBe(`/${encodeURIComponent(real)}`)
  expect(JSON.parse(asJson.body)).toEqual([real, `<${real}>`])
  expect(new URLSearchParams(form.body).get('id')).toBe(real)
  expect([text.body, JSON.parse(written.body)]).toEqual([`id ${real}`, { id: real }])
  const parts = await new Response(multipart.bytes, multipart).formData()
  expect([parts.get('id'), await parts.get('file').text()]).toEqual([real, id])
})

it('the real id is found in JSON that is labelled as HTML', async () => {
  const answer = response => reply(response, 200, '{"id":5}', { 'content-type': 'text/html' })
  const { send, server, id } = await creating(answer)
  await send(`/${id}`).unwrap()
  expect(server.urls()).toEqual(['/new', '/5'])
})

it('a request waits for its creation in another lane, and one that comes after it still works', async () => {
  const held = gate()
  const { send, server, id } = await creating(() => held, { lane: 'lists' })
  const waiting = send(`/early/${id}`, { durable: { lane: 'items' } })
  await send('/unrelated')
  await until(() => server.requests.length === 2)
  held.open({ id: 7 })
  await waiting
  await send(`/late/${id}`)
  expect(server.urls().slice(2)).toEqual(['/early/7', '/late/7'])
})

it.each([
  ['fails', response => json(response, 422, {})],
  ['has no id in its answer', () => ({ key: 1 })],
  ['has an id that no URL can hold', () => ({ id: '..' })],
  ['has an id that parsing has rounded', response => reply(response, 200, ROUNDED, AS_JSON)],
  ['is discarded', stall, ({ outbox, created }) => outbox.discard(created.requestId)],
])('if the creation %s, its dependants and theirs fail unsent', async (_, answer, act) => {
  const app = await creating(answer)
  const { send, state, server, id } = app
  const child = tempId()
  const ends = [send(`/${id}`, { durable: { creates: child } }), send('/b', { json: child })]
  const next = send('/next')
  await until(() => server.requests[0])
  act?.(app)
  for (const end of ends) expect((await end).error.name).toBe('DependencyError')
  await next
  expect(server.urls()).toEqual(['/new', '/next'])
  const listed = state().failed.map(request => request.requestId)
  expect(listed.slice(-2)).toEqual(ends.map(end => end.requestId))
})

it('a request with an id that nothing creates fails unsent', async () => {
  const [server, id] = [await serve(), tempId()]
  const { send, state } = start(server.url)
  expect((await send(`/${id}`)).error.message).toContain(id)
  expect([state().failed.length, server.requests]).toEqual([1, []])
})

it('retry of the creation brings its dependants along, in order', async () => {
  const server = await serve((_, response, count) =>
    json(response, count === 1 ? 422 : 200, { id: count }),
  )
  const { send, state, outbox, store } = start(server.url)
  const [list, item, unknown] = [tempId(), tempId(), tempId()]
  const created = send('/new', { durable: { creates: list } })
  send(`/lists/${list}`, { durable: { creates: item } })
  send(`/items/${item}`)
  send(`/other/${unknown}`, { arg: 'other' })
  await until(() => state().failed.length === 4)
  await outbox.retry(created.requestId).unwrap()
  await until(() => store.types().filter(type => type === 'save/fulfilled').length === 3)
  expect(server.urls()).toEqual(['/new', '/new', '/lists/2', '/items/3'])
  expect(state()).toMatchObject({ queued: [], failed: [{ arg: 'other' }] })
})

it.each([
  ['at once', false],
  ['one after the other', true],
])('retry of everything that has failed, %s, rolls nothing back', async (_, isInTurn) => {
  const server = await serve((_, response, count) =>
    json(response, count <= 2 ? 422 : 200, { id: count }),
  )
  const { send, state, outbox, store } = start(server.url)
  const [list, tag] = [tempId(), tempId()]
  const ends = [list, tag].map(creates => send('/new', { durable: { creates } }))
  ends.push(send(`/${list}/${tag}`))
  await Promise.all(ends)
  const [before, retried] = [store.types().length, []]
  for (const { requestId } of ends) {
    retried.push(outbox.retry(requestId).unwrap())
    if (isInTurn) await retried.at(-1)
  }
  expect(await Promise.all(retried)).toEqual([{ id: 3 }, { id: 4 }, { id: 5 }])
  const steps = store.types().filter((type, at) => at >= before && type.startsWith('save/'))
  expect(steps.toSorted().join(' ')).toMatch(/^(save\/fulfilled ){3}(save\/pending ?){3}$/)
  expect([server.urls().at(-1), state().failed]).toEqual(['/3/4', []])
})

it.each([
  [{ creates: '7' }, '"creates" must be an id from tempId()'],
  [{ lane: 1 }, '"lane" must be a string'],
  [{ replace: 'a' }, 'unknown option "replace"'],
  ['yes', '"durable" must be'],
])('rejects durable: %o', async (durable, message) => {
  const { error } = await start('/api').send('/a', { durable })
  expect(error).toEqual({ name: 'TypeError', message: expect.stringContaining(message) })
})
