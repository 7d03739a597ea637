// `createDynamicMiddleware` applies a middleware to a running store, and calls its `next => …` stage
// again for every action.

import { configureStore, createDynamicMiddleware } from '@reduxjs/toolkit'
import * as oxide from 'redux-oxide'
import { expect, it, onTestFinished } from 'vitest'
import { create, EchoSocket, LEAST_OPTIONS } from '../../support/everything.js'
import { stall } from '../../support/server.js'
import { fakeStorage } from '../../support/storage.js'
import { until } from '../../support/store.js'

const go = { type: 'go' }
const fetch = url => (url.endsWith('stall') ? new Promise(stall) : Response.json(1))

/** `add(name, options)` makes a middleware and adds it. `sees(type)` waits for an action. */
function dynamicStore(wrap = reducer => reducer) {
  const [dynamic, types] = [createDynamicMiddleware(), []]
  const reducer = (state = { user: 'ada' }, action) => {
    types.push(action.type)
    return action.type === 'login' ? { user: action.payload } : state
  }
  const middleware = defaults => defaults().concat(dynamic.middleware)
  const store = configureStore({ reducer: wrap(reducer), middleware })
  store.dispatch({ type: 'before' })
  function use(middleware) {
    onTestFinished(middleware.dispose)
    dynamic.addMiddleware(middleware)
    return middleware
  }
  const add = (name, options) => use(create(name, options))
  return { ...store, types, use, add, sees: type => until(() => types.includes(type)) }
}

/** Each does something that takes more than one action. */
const SCENES = {
  async orchestrate() {
    const { add, dispatch, types, sees } = dynamicStore()
    add('orchestrate').addRules([{ case: 'go', debounce: 5, dispatch: 'went' }])
    ;[go, go].forEach(dispatch)
    await sees('went')
    expect(types.slice(-3)).toEqual(['go', 'go', 'went'])
  },
  async effects() {
    const { add, dispatch } = dynamicStore()
    add('effects')
    const job = run => dispatch(oxide.task('job', { run, policy: 'latest' }))
    const [first, second] = [job(() => new Promise(stall)), job(() => 2)]
    expect([(await first).error.name, (await second).payload]).toEqual(['AbortError', 2])
  },
  async timers() {
    const { add, dispatch, types, sees } = dynamicStore()
    add('timers')
    dispatch(oxide.delay('first', { after: 1, action: { type: 'aborted' } }))
    dispatch(oxide.delay('second', { after: 5, action: go }))
    dispatch(oxide.abort('first'))
    await sees('go')
    expect(types).not.toContain('aborted')
  },
  async loading() {
    const busy = create('loading', { select: state => state })
    const { use, dispatch, getState } = dynamicStore(() => busy.reducer)
    use(busy)
    const counts = ['pending', 'fulfilled'].map(requestStatus => {
      dispatch({ type: `save/${requestStatus}`, meta: { requestStatus, requestId: '1' } })
      return busy.count(getState())
    })
    expect(counts).toEqual([1, 0])
  },
  async sockets() {
    const { add, dispatch, types } = dynamicStore()
    add('sockets', { WebSocket: EchoSocket })
    dispatch(oxide.openSocket('echo', 'ws://127.0.0.1/'))
    dispatch(oxide.sendToSocket('echo', 1))
    await expect.poll(() => types).toContain('echo/message')
  },
  async idle() {
    const { add, dispatch, types } = dynamicStore()
    const away = add('idle', { stages: [{ name: 'away', after: 5 }] })
    dispatch(go)
    away.start()
    await expect.poll(() => types.at(-1)).toBe('oxide/idle')
  },
  async offline() {
    const { add, use, dispatch } = dynamicStore()
    const api = create('http', { fetch })
    add('offline', { http: api, user: state => state.user })
    use(api)
    const send = url => dispatch(oxide.post('save', url, { durable: true }))
    expect(await send('/').unwrap()).toBe(1)
    const stalled = send('/stall')
    dispatch({ type: 'login', payload: 'bo' })
    expect((await stalled).error.message).toBe('The user logged out')
  },
  async http() {
    const { add, dispatch } = dynamicStore()
    add('http', { fetch })
    const [first, second] = ['/stall', '/'].map(url =>
      dispatch(oxide.get('load', url, { latest: true })),
    )
    expect([(await first).error.name, (await second).payload]).toEqual(['AbortError', 1])
  },
  async session() {
    const storage = fakeStorage()
    const saved = create('session', { storage, throttle: 1 })
    const { use, dispatch } = dynamicStore(saved.wrap)
    use(saved)
    const stored = () => dynamicStore(create('session', { storage }).wrap).getState().user
    for (const payload of ['bo', 'cy']) {
      dispatch({ type: 'login', payload })
      await expect.poll(stored).toBe(payload)
    }
  },
  async replay() {
    const tape = create('replay', { storage: fakeStorage() })
    const { use, dispatch, types } = dynamicStore(tape.wrap)
    use(tape)
    dispatch({ type: 'added' })
    tape.record('scene')
    ;[go, go].forEach(dispatch)
    await tape.stop()
    await tape.play('scene', { speed: Infinity })
    expect(types.slice(-5)).toEqual(['added', 'go', 'go', 'go', 'go'])
  },
}

it.each(Object.keys(LEAST_OPTIONS))('%s works through createDynamicMiddleware', name =>
  SCENES[name](),
)
