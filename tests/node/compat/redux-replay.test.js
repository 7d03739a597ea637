import * as replay from 'redux-oxide/compat/redux-replay'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { stubPage } from '../../support/page.js'
import { json, reply, serve } from '../../support/server.js'
import { reduxVersions, until } from '../../support/store.js'

const { beginRecord, beginReplay, endRecord, endReplay, replayMiddleware, REMOTE } = replay

beforeEach(() => void stubPage())

describe.each(reduxVersions)('on %s', (_, makeStore) => {
  async function record(store, token, types) {
    store.dispatch(beginRecord(token))
    for (const type of types) {
      expect(store.dispatch({ type })).toEqual({ type })
      if (vi.isFakeTimers()) await vi.advanceTimersByTimeAsync(100)
    }
    expect(store.dispatch(endRecord())).toBe(0)
  }

  it("records in the original's keys, and replays with the gaps until it is ended", async () => {
    vi.useFakeTimers({ now: 0 })
    await record(makeStore(replayMiddleware()), 'demo', ['a', 'b', 'c'])
    const log = ['a', 'b', 'c'].map((type, at) => ({ timeAction: at * 100, action: { type } }))
    expect({ ...localStorage }).toMatchObject({
      actionsLog: JSON.stringify(log),
      replayState: 'IDLE',
      recordToken: 'demo',
    })
    const store = makeStore(replayMiddleware())
    for (const action of [beginReplay(), beginReplay()]) store.dispatch(action)
    expect(store.types()).toEqual(['a'])
    vi.advanceTimersByTime(100)
    store.dispatch(endReplay())
    vi.advanceTimersByTime(1000)
    expect(store.types()).toEqual(['a', 'b'])
  })

  it('keeps local recordings by token, and announces the end of a replay', async () => {
    vi.useFakeTimers()
    const seen = []
    const spy = () => next => action => (seen.push(action.type), next(action))
    const store = makeStore([spy, replayMiddleware()])
    await record(store, 'one', ['a'])
    await record(store, undefined, ['b'])
    expect(localStorage.getItem('recordToken')).toMatch(/^[a-zA-Z\d]{30}$/)
    store.dispatch(beginReplay('one'))
    await vi.runAllTimersAsync()
    expect(seen.slice(-3)).toEqual(['BEGIN_REPLAY', 'a', 'END_REPLAY'])
  })

  it('carries on with a recording that a reload cut short', () => {
    vi.useFakeTimers()
    const actionsLog = '[{"timeAction":5,"action":{"type":"a"}}]'
    Object.assign(localStorage, { actionsLog, replayState: 'RECORD', recordToken: 'demo' })
    const store = makeStore(replayMiddleware())
    for (const action of [{ type: 'b' }, endRecord()]) store.dispatch(action)
    expect(JSON.parse(localStorage.actionsLog).map(entry => entry.action.type)).toEqual(['a', 'b'])
  })

  it('reports a damaged log, and lets other actions through', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    localStorage.setItem('actionsLog', '[{')
    const store = makeStore(replayMiddleware())
    for (const action of [beginReplay(), { type: 'a' }]) store.dispatch(action)
    expect([store.types(), logged.mock.calls.length]).toEqual([['a'], 1])
  })

  it('posts each entry in order, retrying, and replays from the server', async () => {
    const log = []
    const server = await serve((seen, response, count) => {
      if (count === 1) return json(response, 500, {})
      if (seen.method === 'GET') return log
      log.push(JSON.parse(seen.body))
      reply(response, 200, 'OK')
    })
    await record(makeStore(replayMiddleware(REMOTE, server.url, 1)), 'a b', ['a', 'b'])
    await until(() => log[1] && localStorage.actionsLog === '[]')
    expect(log).toEqual(
      ['a', 'b'].map(type => ({ timeAction: expect.any(Number), action: { type } })),
    )
    const store = makeStore(replayMiddleware(REMOTE, server.url, 1))
    store.dispatch(beginReplay())
    await until(() => store.actions[1])
    expect(server.urls()).toEqual(Array(4).fill('/a%20b'))
  })
})
