import * as oxide from 'redux-oxide'
import createIdleMiddleware, { startIdle } from 'redux-oxide/compat/redux-idle-callback'
import orchestrate from 'redux-oxide/compat/redux-orchestrate'
import { dataService } from 'redux-oxide/compat/redux-service-middleware'
import stateLoader from 'redux-oxide/compat/redux-state-loader'
import { addTimeout, reduxTimeout } from 'redux-oxide/compat/redux-timeout'
import createSendRequestMiddleware from 'redux-oxide/compat/send-request'
import { expect, it, vi } from 'vitest'
import { fakeStorage } from '../../support/storage.js'
import { plainStore } from '../../support/store.js'

const url = 'http://127.0.0.1/'
const go = { type: 'go' }

/** Each takes a spy that stands for the outside world, and gives the middleware and the actions. */
const SCENES = {
  effects(work) {
    const fx = oxide.effects()
    fx.addStream('feed', { case: 'go', source: () => ({ subscribe: work }) })
    return [fx, [go, oxide.task('job', work), { type: 'page', payload: Promise.resolve(1) }]]
  },
  timers: work => [
    oxide.timers(),
    [oxide.delay('later', { after: 10, action: () => (work(), go) }), oxide.whenQuiet('quiet', 20)],
  ],
  loading() {
    const busy = oxide.loading({ delay: 10 })
    busy.track('save', { start: 'go', stop: 'done' })
    return [busy, [go, go, { type: 'done' }]]
  },
  sockets(work) {
    class WebSocket {
      close = work
    }
    return [
      oxide.sockets({ WebSocket, timeout: 10, reconnect: 1 }),
      [oxide.openSocket('chat', url)],
    ]
  },
  'orchestrate with validate': () => [
    oxide.orchestrate([{ case: 'go', dispatch: 'derived' }], { validate: true }),
    [go, { type: 'unlisted' }],
  ],
  'redux-orchestrate': () => [
    orchestrate([{ case: 'go', dispatch: 'derived', get: { url } }]),
    [go],
  ],
  'redux-timeout': work => [reduxTimeout(), [addTimeout(10, 'go', work), go]],
  'redux-idle-callback': () => [createIdleMiddleware(), [startIdle]],
  'redux-service-middleware': () => [
    dataService({ config: { serviceConfig: { go: { url, method: 'GET' } } } }),
    [go],
  ],
  'redux-state-loader': () => [
    stateLoader.middleware(),
    [stateLoader.actions.registerLoader({ id: 'save', startActions: ['go'] }), go],
  ],
  'send-request': () => [
    createSendRequestMiddleware({ baseUrl: url }),
    [{ type: 'SEND_REQUEST', payload: { name: 'users' } }],
  ],
}

it.each(Object.keys(SCENES))('a replay through %s repeats the actions and no work', async name => {
  vi.useFakeTimers()
  const work = vi.fn(() => ({ status: 204 }))
  vi.stubGlobal('fetch', work)
  const [middleware, actions] = SCENES[name](work)
  const tape = oxide.replay({ storage: fakeStorage() })
  const reducer = (state, action) => ({
    reduxLoader: stateLoader.reducer(state?.reduxLoader, action),
  })
  const store = plainStore([middleware, tape], tape.wrap(reducer))
  tape.record('scene')
  actions.forEach(store.dispatch)
  await vi.runAllTimersAsync()
  await tape.stop()
  const live = store.actions.splice(0).map(({ type }) => type)
  expect(live).not.toEqual([])

  work.mockClear()
  expect(await tape.play('scene', { speed: Infinity })).toBe(true)
  expect(vi.getTimerCount()).toBe(0)
  await vi.runAllTimersAsync()
  expect(store.types()).toEqual(['oxide/replay/start', ...live])
  expect(work).not.toHaveBeenCalled()
})
