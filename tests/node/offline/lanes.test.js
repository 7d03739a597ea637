import { tempId } from 'redux-oxide'
import { describe, expect, it } from 'vitest'
import { start } from '../../support/outbox.js'
import { gate, json, serve } from '../../support/server.js'
import { until } from '../../support/store.js'

describe('lanes', () => {
  it('keep their own order, and one that is held up holds up no other', async () => {
    const held = gate()
    const server = await serve(seen => (seen.url === '/a1' ? held : {}))
    const { send } = start(server.url)
    const ends = ['a1', 'a2', 'b1', 'b2'].map(id => send(`/${id}`, { durable: { lane: id[0] } }))
    await Promise.all([ends[3], send('/none'), until(() => server.urls().includes('/a1'))])
    expect(server.urls().toSorted()).toEqual(['/a1', '/b1', '/b2', '/none'])
    held.open({})
    await ends[1].unwrap()
    expect(server.urls().filter(url => url[1] === 'b')).toEqual(['/b1', '/b2'])
  })

  it('go four at a time', async () => {
    let [flying, most] = [0, 0]
    async function fetch() {
      most = Math.max(most, ++flying)
      await new Promise(resolve => setTimeout(resolve, 2))
      flying--
      return new Response()
    }
    const { send } = start('', {}, { fetch })
    const lanes = Array.from({ length: 40 }, (_, lane) => `${lane}`)
    await Promise.all(lanes.map(lane => send('/a', { durable: { lane } }).unwrap()))
    expect(most).toBe(4)
  })

  it('that wait to be retried leave room for others', async () => {
    const server = await serve((seen, response) =>
      seen.url === '/busy' ? json(response, 429, {}, { 'retry-after': '600' }) : {},
    )
    const { send } = start(server.url)
    for (const lane of 'abcdef') send('/busy', { durable: { lane } })
    expect((await send('/last', { durable: { lane: 'z' } })).type).toBe('save/fulfilled')
  })
})

describe('replaces', () => {
  async function behindOne(options) {
    const held = gate()
    const server = await serve((_, __, count) => (count === 1 ? held : { id: 1 }))
    const app = start(server.url, options)
    const draft = (url, durable) => app.send(url, { durable: { replaces: 'draft', ...durable } })
    const first = draft('/first')
    await until(() => server.requests[0])
    return { ...app, server, draft, first, release: () => held.open({}) }
  }

  it('removes the waiting request with its key, but none that may have arrived', async () => {
    const { send, draft, first, release, server, state } = await behindOne()
    const [old, , , last] = [
      draft('/old'),
      send('/plain'),
      draft('/other', { replaces: 'other' }),
      draft('/new'),
    ]
    expect(await old).toMatchObject({
      error: { name: 'AbortError' },
      meta: { replaced: true, aborted: true },
    })
    release()
    await Promise.all([first.unwrap(), last.unwrap()])
    expect([server.urls(), state().failed]).toEqual([['/first', '/plain', '/other', '/new'], []])
  })

  it('never removes a creation', async () => {
    const { draft, release, server } = await behindOne()
    draft('/creation', { creates: tempId() })
    const last = draft('/new')
    release()
    await last
    expect(server.urls()).toEqual(['/first', '/creation', '/new'])
  })

  it("never removes another user's request", async () => {
    const user = state => (state.token === 'old' ? null : state.token)
    const { draft, release, server, store } = await behindOne({ user })
    draft('/anybodys')
    store.dispatch({ type: 'token', payload: 'ada' })
    const last = draft('/hers')
    release()
    await last
    expect(server.urls()).toEqual(['/first', '/anybodys', '/hers'])
  })
})
