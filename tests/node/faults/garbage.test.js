// Garbage must give a clear error or a result, and never a trap. No socket is opened here: `fetch`
// and `WebSocket` are stand-ins.

import fc from 'fast-check'
import { applyMiddleware, legacy_createStore } from 'redux'
import * as oxide from 'redux-oxide'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { create, EchoSocket, LEAST_OPTIONS } from '../../support/everything.js'
import { scaled } from '../../support/faults.js'

const runs = { numRuns: scaled(150, 5000) }
const patience = { timeout: 600_000 }

function fail() {
  throw new Error('from the garbage')
}

const ODDITIES = [
  () => fail,
  () => () => Promise.reject(new Error('from the garbage')).catch(() => Symbol()),
  () => value => value,
  () => Symbol('odd'),
  () => new Proxy({}, { get: fail, ownKeys: fail, getPrototypeOf: fail }),
  () => Object.defineProperty({}, 'type', { get: fail, enumerable: true }),
  () => Object.assign([], { length: 2 ** 32 - 1 }),
  () => ({ toString: fail, toJSON: fail, then: fail }),
  () => JSON.parse('{"__proto__": {"polluted": true}}'),
  () => (circular => (circular.self = circular))({}),
  () => (({ proxy, revoke }) => (revoke(), proxy))(Proxy.revocable({}, {})),
  ...[NaN, -1, 0, 0.5, 2 ** 31, 2 ** 53, Infinity, '', '\ud800', '__proto__', '/:a/..', true].map(
    value => () => value,
  ),
]

/** Functions that make a value, since the test runner can't print some of the values. */
const garbage = fc.oneof(
  fc.constantFrom(...ODDITIES),
  fc.constantFrom(...ODDITIES).map(make => () => [make()]),
  fc.constantFrom(...ODDITIES).map(make => () => ({ a: make() })),
  fc
    .anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withTypedArray: true,
      maxDepth: 2,
    })
    .map(value => () => value),
)

/** Up to three of the fields, each with garbage. */
function fieldsOf(names) {
  const pairs = fc.array(fc.tuple(fc.constantFrom(...names), garbage), {
    minLength: 1,
    maxLength: 3,
  })
  return pairs.map(chosen => () => Object.fromEntries(chosen.map(([name, make]) => [name, make()])))
}

/** The fields that a check accepts, as its complaint about an unknown one lists them. */
async function namesKnownTo(check) {
  const outcome = await (async () => check({ '?': 1 }))().catch(error => ({ error }))
  return /expected one of (.*)/.exec(outcome.error.message)[1].split(', ')
}

let problems

function note(error) {
  const isTrap =
    error instanceof WebAssembly.RuntimeError ||
    /recursive use|null pointer|call stack/.test(error?.message)
  if (isTrap) problems.push(error)
}

/** Runs `act`, lets what it started run for a while, and looks for traps. */
async function survive(middleware, act) {
  try {
    Promise.resolve(act()).catch(note)
  } catch (error) {
    note(error)
  }
  await vi.advanceTimersByTimeAsync(20)
  for (const each of middleware) each.dispose()
  await vi.advanceTimersByTimeAsync(0)
  expect(problems).toEqual([])
  expect([vi.getTimerCount(), {}.polluted]).toEqual([0, undefined])
}

function storeWith(middleware) {
  const wrap = middleware.find(each => each.wrap)?.wrap ?? (reducer => reducer)
  return legacy_createStore(
    wrap((state = { a: 0 }) => ({ ...state, a: Math.random() })),
    applyMiddleware(...middleware),
  )
}

beforeEach(() => {
  problems = []
  vi.useFakeTimers()
  vi.stubGlobal('fetch', async () => ({ status: 200, text: () => '[{"id":1}]' }))
  vi.stubGlobal('WebSocket', EchoSocket)
  vi.spyOn(console, 'error').mockImplementation((...args) => args.forEach(note))
})

describe('in the options of', () => {
  const USES = [
    oxide.request('a', { url: '/a' }),
    oxide.request('b', { url: '/b', method: 'POST', durable: true }),
    oxide.task('c', () => 1),
    oxide.openSocket('d', 'ws://127.0.0.1/'),
    { type: 'e' },
  ]

  it.each(Object.keys(LEAST_OPTIONS))('%s', patience, async name => {
    const names = await namesKnownTo(options => create(name, options))
    await fc.assert(
      fc.asyncProperty(fieldsOf(names), options => {
        const middleware = []
        return survive(middleware, () => {
          middleware.push(create(name, options()))
          const { dispatch } = storeWith(middleware)
          return Promise.all(USES.map(dispatch))
        })
      }),
      runs,
    )
  })
})

describe('in the spec of', () => {
  it.each([
    ['request', 'http', spec => oxide.request('a', { url: '/a', ...spec })],
    [
      'a durable request',
      'offline',
      spec => oxide.request('a', { url: '/a', method: 'POST', ...spec, durable: true }),
    ],
    ['task', 'effects', spec => oxide.task('a', { run: () => 1, ...spec })],
    ['combine', 'effects', spec => oxide.combine('a', { actions: [{ type: 'b' }], ...spec })],
    ['waitFor', 'effects', spec => oxide.waitFor('b', spec)],
    ['delay', 'timers', spec => oxide.delay('a', { after: 5, ...spec })],
    ['interval', 'timers', spec => oxide.interval('a', { every: 5, ...spec })],
    ['watchdog', 'timers', spec => oxide.watchdog('a', { after: 5, ...spec })],
    ['openSocket', 'sockets', spec => oxide.openSocket('a', { url: 'ws://127.0.0.1/', ...spec })],
  ])('%s', patience, async (_, factory, make) => {
    const names = await namesKnownTo(spec => storeWith([create(factory)]).dispatch(make(spec)))
    const action = fc.oneof(
      { weight: 4, arbitrary: fieldsOf(names).map(spec => () => make(spec())) },
      {
        weight: 1,
        arbitrary: fieldsOf(['payload', 'meta']).map(fields => () => ({
          ...make({}),
          ...fields(),
        })),
      },
    )
    await fc.assert(
      fc.asyncProperty(action, made => {
        const middleware = [create(factory)]
        const { dispatch } = storeWith(middleware)
        return survive(middleware, () => Promise.all([made(), { type: 'b' }].map(dispatch)))
      }),
      runs,
    )
  })

  it("a task's tools", patience, async () => {
    const tool = fc.constantFrom('run', 'sleep', 'take', 'fork', 'race')
    await fc.assert(
      fc.asyncProperty(tool, garbage, garbage, (name, first, second) => {
        const middleware = [create('effects')]
        const { dispatch } = storeWith(middleware)
        const use = oxide.task('a', (_, tools) => tools[name](first(), second()).catch(note))
        return survive(middleware, () => Promise.all([use, { type: 'b' }].map(dispatch)))
      }),
      runs,
    )
  })

  it('a rule', patience, async () => {
    const names = await namesKnownTo(rule => oxide.orchestrate([rule]))
    await fc.assert(
      fc.asyncProperty(fieldsOf(names), fc.boolean(), (fields, isComputed) => {
        const middleware = [create('orchestrate')]
        const given = Object.entries(fields()).map(([name, value]) => [
          name,
          isComputed ? () => value : value,
        ])
        return survive(middleware, () => {
          middleware[0].addRules([{ case: 'a', dispatch: 'b', ...Object.fromEntries(given) }])
          storeWith(middleware).dispatch({ type: 'a' })
        })
      }),
      runs,
    )
  })
})

it('in any action, through all ten', patience, async () => {
  const type = fc.constantFrom(
    'a',
    'a/pending',
    'oxide/abort',
    'oxide/invalidate',
    'oxide/sendToSocket',
    'oxide/askSocket',
    'oxide/session/item',
    'oxide/session/restored',
  )
  await fc.assert(
    fc.asyncProperty(type, fieldsOf(['payload', 'meta', 'error']), (type, fields) => {
      const middleware = Object.keys(LEAST_OPTIONS).map(name => create(name))
      const { dispatch } = storeWith(middleware)
      return survive(middleware, () => dispatch({ type, ...fields() }))
    }),
    runs,
  )
})

it('in what a session stored', patience, async () => {
  const items = new Map()
  const storage = {
    getItem: key => items.get(key),
    setItem: (key, value) => items.set(key, value),
    removeItem: key => items.delete(key),
  }
  const first = [create('session', { storage })]
  await survive(first, () => storeWith(first).dispatch({ type: 'a' }) && first[0].flush())
  const saved = [...items]
  expect(saved.length).toBeGreaterThan(0)

  const damage = fc.oneof(
    garbage.map(make => () => make()),
    fc.json().map(json => () => json),
    fc.tuple(fc.nat(60), fc.nat(5), fc.oneof(fc.string(), fc.json())).map(
      ([at, cut, put]) =>
        text =>
          text.slice(0, at) + put + text.slice(at + cut),
    ),
  )
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...saved), damage, ([key, text], damaged) => {
      items.clear()
      for (const item of [...saved, [key, damaged(text)]]) items.set(...item)
      const middleware = [create('session', { storage })]
      const store = storeWith(middleware)
      return survive(middleware, () => store.dispatch({ type: 'a' }) && middleware[0].flush())
    }),
    runs,
  )
})

describe('for queries, in', () => {
  const { edit, endpoint, entity, invalidate, watch } = oxide
  const Post = entity('post', { shape: { next: () => Post } })
  const post = endpoint('post', { url: 'http://api.test/' }, { shape: [Post] })
  const load = (answer, options) => oxide.defineTask('load', async () => answer, options)

  const ACTS = {
    'an argument': value => [watch(post(value)), post(value), invalidate(post(value))],
    'a call and its options': value => [watch(value), watch(post(), value), invalidate(value)],
    'an answer': value => [
      watch(load(value, { shape: Post })()),
      load([value], { shape: [Post] })(),
    ],
    'an option': value =>
      ['shape', 'tags', 'optimistic', 'nextPage', 'refetch', 'keepFor'].flatMap(name => {
        const creator = load({ id: 1 }, { [name]: value })
        return [watch(creator()), creator(1)]
      }),
    'an entity': value => [
      watch(load({ id: 1 }, { shape: entity('odd', { id: value, shape: value }) })()),
    ],
    'an edit': value => [
      edit(value),
      edit(cache => cache.set(Post, { id: 1, next: value })),
      edit(cache => cache.update(Post, 1, () => value)),
      edit(cache => [cache.get(value), cache.remove(Post, value)]),
    ],
    'the state and the outbox': value => [
      { type: 'oxide/offline', payload: { queued: [value], failed: value }, meta: { ns: 'a' } },
      { type: 'post/fulfilled', meta: { requestStatus: 'fulfilled', arg: value } },
      { type: 'put', payload: { data: { 1: { 1: { 1: { '?a': value } } }, 2: value } } },
    ],
  }

  it.each(Object.keys(ACTS))('%s', patience, async name => {
    vi.stubGlobal('window', new EventTarget())
    const property = fc.asyncProperty(garbage, make => {
      const data = oxide.queries()
      const middleware = [data, oxide.effects(), oxide.http()]
      const reducer = (state, action) => ({
        queries: action.type === 'put' ? action.payload : data.reducer(state?.queries, action),
      })
      const store = legacy_createStore(reducer, applyMiddleware(...middleware))
      store.dispatch(watch(post()))
      return survive(middleware, () => {
        for (const action of ACTS[name](make())) Promise.resolve(store.dispatch(action)).catch(note)
        data.read(store.getState(), post())
      })
    })
    await fc.assert(property, runs)
  })
})
