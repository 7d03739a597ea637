import cheerioMiddleware, { isCheerioTask } from 'redux-oxide/compat/redux-cheerio'
import { describe, expect, it, vi } from 'vitest'
import { reply, serve } from '../../support/server.js'
import { reduxVersions } from '../../support/store.js'

const PAGE = Buffer.from('<meta charset="latin1"><body><div>café</div>', 'latin1')

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  async function scrape(path, task, reducer) {
    const server = await serve((seen, response) =>
      reply(response, seen.url === '/' ? 200 : 404, PAGE, { 'content-type': 'text/html' }),
    )
    const store = makeStore(cheerioMiddleware, reducer)
    const payload = { url: server.url + path, task }
    expect(await store.dispatch({ type: 'CHEERIO_TASK', payload })).toBeUndefined()
    expect(store.actions[0]).toEqual({ type: 'CHEERIO_TASK_PENDING', payload })
    return store.actions.slice(1)
  }

  it("gives the task cheerio's own $", async () => {
    const parsedData = ['café', '[cheerio object]']
    expect(await scrape('/', $ => [$('div').text(), $('body').cheerio])).toEqual([
      { type: 'CHEERIO_TASK_FULFILLED', payload: { parsedData } },
    ])
  })

  it('rejects for a 404 or a task that throws, but not for a reducer that does', async () => {
    const [missing] = await scrape('/missing', () => {})
    expect([missing.type, missing.payload.err.response.status]).toEqual([
      'CHEERIO_TASK_REJECTED',
      404,
    ])
    expect(await scrape('/', $ => $.no.field)).toEqual([
      { type: 'CHEERIO_TASK_REJECTED', payload: { err: expect.any(TypeError) } },
    ])
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const reducer = (state, action) => action.type.endsWith('FULFILLED') && action.no.field
    expect(await scrape('/', () => 1, reducer)).toMatchObject([{ type: 'CHEERIO_TASK_FULFILLED' }])
    expect(logged).toHaveBeenCalledOnce()
  })

  it('passes a malformed task on', () => {
    const action = { type: 'CHEERIO_TASK', payload: { url: '/' } }
    expect([
      isCheerioTask(action),
      isCheerioTask(null),
      makeStore(cheerioMiddleware).dispatch(action),
    ]).toEqual([false, false, action])
  })
})
