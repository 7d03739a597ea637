import { effects, get, http, orchestrate, replay, session } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { json, reply, serve } from '../../support/server.js'
import { fakeStorage, set, settable, slowly } from '../../support/storage.js'
import { errorLog, plainStore, toolkitStore, until } from '../../support/store.js'

const list = (state = [], { type, payload }) =>
  type.startsWith('@@') ? state : [...state, payload ?? type]

function start(options, before = [], reducer = list) {
  const tape = replay(options)
  const store = toolkitStore([...before, tape], tape.wrap(reducer))
  return { tape, store, add: payload => store.dispatch({ type: 'add', payload }) }
}

async function recorded(options, payloads = ['a', 'b', 'c']) {
  const app = start(options)
  app.add('start')
  app.tape.record('demo')
  for (const payload of payloads) {
    if (vi.isFakeTimers()) vi.advanceTimersByTime(1000)
    app.add(payload)
  }
  await app.tape.stop()
  return app
}

it('reaches the recorded state with no request, rule or save a second time', async () => {
  const [server, storage] = [await serve(() => 'data'), fakeStorage()]
  const engines = () => [
    orchestrate([
      { case: 'go', dispatch: get('load', server.url) },
      { case: 'load/fulfilled', delay: 5, dispatch: 'late' },
    ]),
    effects(),
    http(),
  ]
  const live = start({ storage }, engines())
  live.add('start')
  live.tape.record('demo')
  live.store.dispatch({ type: 'go' })
  await until(() => live.store.types().includes('late'))
  await live.tape.stop()

  vi.useFakeTimers()
  const saved = session({ storage, keys: ['length'] })
  const again = start({ storage }, [...engines(), saved], saved.wrap(list))
  expect(await again.tape.play('demo', { speed: Infinity })).toBe(true)
  expect(again.store.getState()).toEqual(live.store.getState())
  expect([server.requests.length, vi.getTimerCount()]).toEqual([1, 0])
  again.store.dispatch({ type: 'go' })
  expect(again.store.types().at(-1)).toBe('load/pending')
})

it('keeps the timing, and pauses, steps, speeds up and stops', async () => {
  vi.useFakeTimers()
  const { tape, store } = await recorded({}, ['a', 'b', 'c', 'd'])
  const lastAfter = async time => (await vi.advanceTimersByTimeAsync(time), store.getState().at(-1))
  const played = tape.play('demo')
  expect([await lastAfter(999), await lastAfter(1)]).toEqual(['start', 'a'])
  tape.pause()
  expect(await lastAfter(5000)).toBe('a')
  tape.step()
  expect(tape.status()).toEqual({ mode: 'paused', token: 'demo', position: 3, length: 5 })
  tape.setSpeed(4)
  tape.resume()
  expect([await lastAfter(249), await lastAfter(1)]).toEqual(['b', 'c'])
  expect(() => tape.record()).toThrow('stop() it first')
  await tape.stop()
  expect([await played, await lastAfter(5000), vi.getTimerCount()]).toEqual([false, 'c', 0])
})

it('writes no more for the 1,000th action than for the 100th, and replaces a longer recording', async () => {
  const storage = fakeStorage()
  const tape = replay({ storage })
  const store = plainStore(tape)
  tape.record('demo')
  for (let count = 0; count < 999; count++) store.dispatch({ type: 'tick' })
  await until(() => storage.data.size === 10)
  storage.writes.length = 0
  store.dispatch({ type: 'tick' })
  await tape.stop()
  expect(storage.writes).toEqual(['oxide:replay:app:demo:10'])
  expect(JSON.parse(await tape.export('demo')).entries).toHaveLength(1001)
  await recorded({ storage })
  expect(storage.data.size).toBe(1)
  await tape.remove('demo')
  await expect(tape.play('demo')).rejects.toThrow('there is no recording "demo"')
})

it.each([[['password']], [(key, value) => (key === 'password' ? undefined : value)]])(
  'redacts actions and the starting state: %s',
  async redact => {
    const { tape, add, store } = start({ redact })
    add({ user: { password: 'secret' } })
    const token = tape.record()
    add({ name: 'Ada', password: 'secret' })
    await tape.stop()
    expect(await tape.export(token)).toMatch(/^(?!.*secret).*Ada/)
    expect(store.getState()[1].password).toBe('secret')
  },
)

it('stops at the limit, and keeps what it has', async () => {
  const { errors, onError } = errorLog()
  const { tape, store } = await recorded({ maxActions: 2, onError })
  expect(errors).toMatchObject([
    { name: 'LimitError', message: expect.stringMatching(/maxActions/) },
  ])
  await tape.play('demo', { speed: Infinity })
  expect(store.getState()).toEqual(['start', 'a', 'b'])
})

it('can still export a recording that storage refused', async () => {
  const [storage, { errors, onError }] = [fakeStorage(), errorLog()]
  storage.failing = 'setItem'
  const { tape, add } = start({ storage, onError })
  tape.record('demo')
  add('a')
  await expect(tape.stop()).rejects.toThrow('setItem failed')
  expect(errors).toHaveLength(1)
  expect(JSON.parse(await tape.export('demo')).entries).toHaveLength(2)
})

it('records to a server in order, and replays once what a retry sent twice', async () => {
  const log = []
  const server = await serve((seen, response, count) => {
    if (seen.method === 'GET') return log
    if (count === 2) return json(response, 503, {})
    log.push(JSON.parse(seen.body))
    return count === 4 ? void response.destroy() : reply(response, 200, 'OK')
  })
  const options = { url: `${server.url}/logs/`, retry: { delay: 1 } }
  const live = start(options)
  live.tape.record('a/b c')
  for (const payload of ['a', 'b', 'c']) live.add(payload)
  await live.tape.stop()
  expect(log.map(entry => entry.index)).toEqual([0, 1, 2, 2, 3])
  const again = start(options)
  await again.tape.play('a/b c', { speed: Infinity })
  expect(again.store.getState()).toEqual(['a', 'b', 'c'])
  expect(new Set(server.urls())).toEqual(new Set(['/logs/a%2Fb%20c']))
  expect(() => again.tape.record('..')).toThrow('"token" must be')
})

describe('a file', () => {
  const exported = async () => (await recorded({}, ['é😀\n'])).tape.export('demo')
  const utf16 = text => Buffer.from(text, 'utf16le')
  const indented = text => JSON.stringify(JSON.parse(text), null, '\t')

  it.each([
    ['as text with a byte-order mark', text => `\ufeff${text}`],
    ['as a Blob with one', text => new Blob(['\ufeff', text])],
    ['re-indented with CRLF', text => Buffer.from(indented(text).replaceAll('\n', '\r\n'))],
    ['in UTF-16LE', text => utf16(`\ufeff${text}`)],
    ['in UTF-16BE', text => utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 with no mark', utf16],
  ])('is the same %s', async (_, save) => {
    const [text, { tape }] = [await exported(), start()]
    expect(await tape.export(await tape.import(save(text)))).toBe(text)
  })

  it.each([
    [() => '', 'it is empty'],
    [text => text.slice(0, -9), 'it is not JSON'],
    [text => Buffer.from(text, 'latin1'), 'not valid UTF-8'],
    [() => Buffer.from([255, 254, 0, 0]), 'it is in UTF-32'],
    [text => text.replace('"format":1', '"format":2'), '"format" is 2'],
    [text => text.replace('"index":1', '"index":2'), 'index 1 is missing'],
    [text => text.replace('"type":"add"', '"kind":1'), 'entry 2 needs'],
    [() => '{"format":1}', 'not a list'],
    [() => 5, '"file" must be'],
  ])('is refused with the cause: %#', async (damage, cause) => {
    await expect(start().tape.import(damage(await exported()))).rejects.toThrow(cause)
  })
})

it('redacts a secret that `session` restores under its own path', async () => {
  const [storage, keys] = [fakeStorage(), ['user.token']]
  const earlier = session({ storage, keys })
  plainStore(earlier, earlier.wrap(settable({}))).dispatch(set({ user: { token: 'secret' } }))
  await earlier.flush()
  const [saved, tape] = [session({ storage: slowly(storage), keys }), replay({ redact: ['token'] })]
  const store = toolkitStore([saved, tape], tape.wrap(saved.wrap(settable({}))))
  tape.record('demo')
  await saved.ready
  await tape.stop()
  expect(store.getState()).toEqual({ user: { token: 'secret' } })
  expect(await tape.export('demo')).not.toContain('secret')
  await tape.play('demo', { speed: Infinity })
  expect(store.getState()).toEqual({ user: { token: '[redacted]' } })
})

it('lets a save that was waiting store the state from before the replay', async () => {
  const storage = fakeStorage()
  const [saved, tape] = [session({ storage, throttle: 60_000 }), replay()]
  const store = toolkitStore([saved, tape], tape.wrap(saved.wrap(settable({ cart: [] }))))
  const stored = async () => (await saved.flush(), storage.data.get('oxide:session:app:0:cart'))
  tape.record('demo')
  store.dispatch(set({ cart: [1] }))
  await tape.stop()
  store.dispatch(set({ cart: [2] }))
  await tape.play('demo', { speed: Infinity })
  expect(await stored()).toMatch(/:\[2]$/)
  store.dispatch(set({ cart: [3] }))
  expect(await stored()).toMatch(/:\[3]$/)
})

describe('restore', () => {
  it('goes back to the very state from before the first of several replays, once', async () => {
    const { tape, store, add } = await recorded()
    add('mine')
    const before = store.getState()
    expect(tape.restore()).toBe(false)
    await tape.play('demo', { speed: Infinity })
    await tape.play('demo', { speed: Infinity })
    expect(store.getState()).not.toContain('mine')
    expect([tape.restore(), tape.restore()]).toEqual([true, false])
    expect(store.getState()).toBe(before)
  })

  it('ends a replay that is under way, and sets off no rule', async () => {
    vi.useFakeTimers()
    const dispatch = vi.fn()
    const { tape, store, add } = start({}, [
      orchestrate([{ case: 'oxide/replay/start', dispatch }]),
    ])
    tape.record('demo')
    vi.advanceTimersByTime(1000)
    add('a')
    await tape.stop()
    const playing = tape.play('demo')
    await vi.advanceTimersByTimeAsync(500)
    expect([store.getState(), tape.restore(), await playing]).toEqual([[], true, false])
    expect([store.getState(), tape.status().mode, vi.getTimerCount()]).toEqual([['a'], 'idle', 0])
    expect(dispatch).not.toHaveBeenCalled()
  })

  it('has nothing to undo after a failed replay or a new recording', async () => {
    const { tape } = await recorded()
    await expect(tape.play('absent')).rejects.toThrow()
    expect(tape.restore()).toBe(false)
    await tape.play('demo', { speed: Infinity })
    tape.record('next')
    expect([tape.restore(), tape.status().mode]).toEqual([false, 'recording'])
  })

  it('says that it needs wrap', async () => {
    const tape = replay()
    const store = plainStore(tape, (count = 0, { type }) => count + (type === 'add'))
    tape.record('demo')
    store.dispatch({ type: 'add' })
    await tape.stop()
    await tape.play('demo', { speed: Infinity })
    expect(tape.restore).toThrow(/inside wrap\(\)/)
  })
})
