import fc from 'fast-check'
import { abort, defineTask, effects, task } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { deferred, drain, never } from '../../support/async.js'
import { plainStore, toolkitStore, until } from '../../support/store.js'

const tokens = (state = { token: 'a' }, action) =>
  action.type === 'login' ? { token: action.payload } : state

describe('services', () => {
  it('are fixed, derived from the state, or in a container', async () => {
    class Clock {}
    const [api, clock] = [{}, new Clock()]
    const fx = effects({
      services: { api },
      derived: { token: state => state.token },
      containers: { test: { api: 'fake' } },
    })
    fx.provide(Clock, clock)
    const run = (arg, { services, service, dispatch, getState }) => {
      dispatch({ type: 'login', payload: 'b' })
      expect(services.api).toBe(api)
      expect(service(Clock)).toBe(clock)
      return [arg, services.token, service('token'), getState().token, service('api', 'test')]
    }
    const result = await toolkitStore(fx, tokens)
      .dispatch(task('t', { run, arg: 1 }))
      .unwrap()
    expect(result).toEqual([1, 'a', 'b', 'b', 'fake'])
  })

  it.each([
    [['mail'], 'There is no service "mail"'],
    [['constructor'], 'There is no service "constructor"'],
    [[class Mailer {}], 'There is no service "Mailer"'],
    [['api', 'other'], 'There is no service "api" in the container "other"'],
  ])('name what is unknown: %s', async (input, message) => {
    const store = toolkitStore(effects({ services: { api: 1 } }))
    const last = await store.dispatch(task('t', (_, { service }) => service(...input)))
    expect(last.error).toEqual({ name: 'TypeError', message })
  })

  it.each([
    [{ service: {} }, /unknown option "service"/],
    [{ derived: { token: 'x' } }, /\(token\): "derived" must be a function/],
    [{ containers: { test: 1 } }, /\(test\): "containers" must be an object/],
  ])('are checked at creation: %j', (options, message) => {
    expect(() => effects(options)).toThrow(message)
  })
})

describe('a task', () => {
  it('can be declared once', async () => {
    const double = defineTask('double', async number => number * 2)
    const store = toolkitStore(effects())
    const last = await store.dispatch(double(2))
    expect(last).toMatchObject({ payload: 4, meta: { arg: 2 } })
    expect(store.types()).toEqual([double.pending.type, double.fulfilled.type])
  })

  it.each([
    [task('t', 5), /"run" must be a function; got 5/],
    [task('t'), /"run" must be a function; got undefined/],
    [task('', never), /"name" must be a string/],
    [
      task('t', { run: never, policy: 'last' }),
      /"policy" must be one of every, latest, first, queue/,
    ],
    [task('t', { run: never, condition: async () => false }), /"condition\(\)" must be a boolean/],
    [task('t', { run: never, signal: {} }), /"signal" must be an AbortSignal/],
  ])('fails on bad input, and names it: %#', async (action, message) => {
    const last = await toolkitStore(effects()).dispatch(action)
    expect(last.error).toEqual({ name: 'TypeError', message: expect.stringMatching(message) })
  })

  it("doesn't start, and dispatches nothing, when its condition is false", async () => {
    const run = vi.fn()
    const store = toolkitStore(effects(), tokens)
    const guarded = defineTask('t', { run, condition: (token, state) => token === state.token })
    expect(await store.dispatch(guarded('b'))).toMatchObject({
      error: { name: 'ConditionError' },
      meta: { condition: true },
    })
    expect([store.actions, run.mock.calls]).toEqual([[], []])
    await store.dispatch(guarded('a'))
    expect(run).toHaveBeenCalledOnce()
  })

  it.each([
    ['its promise', ({ promise }) => promise.abort()],
    ['its name', ({ store }) => store.dispatch(abort('t'))],
    ['its id', ({ store, promise }) => store.dispatch(abort(promise.requestId))],
    ['a signal', ({ controller }) => controller.abort()],
    ['dispose', ({ fx }) => fx.dispose()],
  ])('is aborted through %s', async (_, end) => {
    const [fx, controller, run] = [effects(), new AbortController(), vi.fn(never)]
    const store = toolkitStore(fx)
    const promise = store.dispatch(task('t', { run, signal: controller.signal }))
    end({ fx, store, controller, promise })
    expect((await promise).meta.aborted).toBe(true)
    expect(run.mock.calls[0][1].signal.aborted).toBe(true)
  })

  it('leaves its signal alone when it ends by itself', async () => {
    const run = vi.fn()
    await toolkitStore(effects()).dispatch(task('t', run))
    expect(run.mock.calls[0][1].signal.aborted).toBe(false)
  })

  it.each(['every', 'latest', 'first', 'queue'])(
    'keeps nothing once it has ended: %s',
    async policy => {
      const store = plainStore(effects())
      const collected = await (async () => {
        const arg = {}
        await store.dispatch(task('t', { run: () => {}, policy, arg }))
        return new WeakRef(arg)
      })()
      store.actions.length = 0
      await drain()
      expect(await until(() => (globalThis.gc(), !collected.deref()))).toBe(true)
    },
  )
})

describe('policies', () => {
  const story = store =>
    store.actions.map(({ meta }) => `${meta.requestStatus[0]}${meta.arg}`).join(' ')

  it.each([
    ['every', 'p1 p2 p3 f1 f2 f3', [1, 2, 3]],
    ['latest', 'p1 r1 p2 r2 p3 f3', [1, 2, 3]],
    ['first', 'p1 f1', [1]],
    ['queue', 'p1 p2 p3 f1 f2 f3', [1]],
  ])('%s', async (policy, expected, startedAtOnce) => {
    const started = []
    const store = toolkitStore(effects())
    const work = defineTask('t', { policy, run: async arg => started.push(arg) })
    const promises = [1, 2, 3].map(arg => store.dispatch(work(arg)))
    expect(started).toEqual(startedAtOnce)
    await Promise.all(promises)
    expect(story(store)).toBe(expected)
    expect((await store.dispatch(work(4))).type).toBe('t/fulfilled')
  })

  it('apply to each key and each store on its own', () => {
    const [fx, run] = [effects(), vi.fn(never)]
    const save = defineTask('t', { policy: 'first', key: id => id, run })
    const [one, two] = [plainStore(fx), plainStore(fx)]
    for (const [store, id] of [
      [one, 1],
      [one, 2],
      [one, 1],
      [two, 1],
    ])
      store.dispatch(save(id))
    expect(run.mock.calls.map(([id]) => id)).toEqual([1, 2, 1])
  })

  it('a queue runs one at a time and in order, whatever fails or is aborted', async () => {
    const fates = fc.array(fc.constantFrom('resolve', 'reject', 'abort'), { maxLength: 8 })
    const property = fc.asyncProperty(fates, async fates => {
      const store = plainStore(effects())
      const started = []
      const run = arg => started[started.push(Object.assign(deferred(), { arg })) - 1]
      const promises = ['resolve', ...fates].map((_, arg) =>
        store.dispatch(task('t', { run, arg, policy: 'queue' })),
      )
      fates.forEach((fate, index) => fate === 'abort' && promises[index + 1].abort())
      const survivors = [...['resolve', ...fates].entries()].filter(([, fate]) => fate !== 'abort')
      for (const [turn, [arg, fate]] of survivors.entries()) {
        expect(started.map(each => each.arg).slice(turn)).toEqual([arg])
        started[turn][fate]('outcome')
        await drain()
      }
      expect(store.actions).toHaveLength(promises.length * 2)
    })
    await fc.assert(property, { numRuns: 40 })
  })

  it('aborting a long queue starts none of it', async () => {
    const [store, run] = [plainStore(effects()), vi.fn(never)]
    for (let count = 0; count < 5000; count++) store.dispatch(task('t', { run, policy: 'queue' }))
    store.dispatch(abort('t'))
    await drain()
    expect(run).toHaveBeenCalledOnce()
    expect(store.types().filter(type => type === 't/rejected')).toHaveLength(5000)
  })
})

it('lets provide replace a derived service', async () => {
  const fx = effects({ derived: { api: () => 'derived' } })
  fx.provide('api', 'provided')
  const read = task('read', (_, { services }) => services.api)
  expect(await toolkitStore(fx).dispatch(read).unwrap()).toBe('provided')
})
