import { createAction, createAsyncThunk } from '@reduxjs/toolkit'
import { abort, defineTask, effects, get, http, offline, post, task } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { deferred, drain, never } from '../../support/async.js'
import { serve } from '../../support/server.js'
import { errorLog, plainStore, toolkitStore, until } from '../../support/store.js'

/** Starts `run` as the task `t`. `send` dispatches types in one burst, and lets the task go on. */
function start(run, { spec, middleware = [], options } = {}) {
  const fx = effects(options)
  const store = toolkitStore([fx, ...middleware])
  const promise = store.dispatch(task('t', { run: (_, tools) => run(tools), ...spec }))
  const send = (...types) => {
    types.forEach((type, payload) => store.dispatch({ type, payload }))
    return drain()
  }
  return { fx, store, promise, send }
}

const fail = message => () => Promise.reject(new Error(message))

const WAITS = {
  run: ({ run }) => run(task('inner', never)),
  sleep: ({ sleep }) => sleep(1000),
  take: ({ take }, pattern) => take(pattern, { timeout: 1000 }),
  fork: ({ fork }) => fork(({ sleep }) => sleep(1000)),
  race: ({ race }, pattern) => race({ a: ({ sleep }) => sleep(9), b: ({ take }) => take(pattern) }),
}

describe.each(Object.entries(WAITS))('%s', (_, wait) => {
  it('throws an AbortError on an abort and afterwards, and leaves nothing behind', async () => {
    vi.useFakeTimers()
    const [story, pattern] = [[], vi.fn()]
    const { store, promise, send } = start(async tools => {
      wait(tools, pattern)
      for (let round = 0; round < 2; round++)
        await wait(tools, pattern).then(
          () => story.push('went on'),
          error => story.push(error.name),
        )
      wait(tools, pattern)
    })
    await drain()
    promise.abort()
    pattern.mockClear()
    expect(store.types().at(-1)).toBe('t/rejected')
    await send('other')
    expect(story).toEqual(['AbortError', 'AbortError'])
    expect([vi.getTimerCount(), pattern.mock.calls, store.types().at(-1)]).toEqual([0, [], 'other'])
    const count = status => store.actions.filter(it => it.meta?.requestStatus === status).length
    expect(count('rejected')).toBe(count('pending'))
  })

  it('is refused in a task that has just aborted itself', async () => {
    let outcome
    const { store } = start(tools => {
      tools.dispatch(abort('t'))
      outcome = wait(tools, 'a')
    })
    await expect(outcome).rejects.toMatchObject({ name: 'AbortError' })
    expect(store.types()).toEqual(['t/pending', 'oxide/abort', 't/rejected'])
  })
})

it.each([
  [({ run }) => run('a'), /run: "action" must be an object or a function; got "a"/],
  [({ sleep }) => sleep(-1), /sleep: "ms" must be a number of milliseconds/],
  [({ take }) => take(), /take: the pattern must name an action; got undefined/],
  [({ take }) => take(5), /take: the pattern must be an action type/],
  [({ take }) => take(defineTask('save', never)), /must be a step of "save"/],
  [({ take }) => take('a', { timeOut: 1 }), /take: unknown option "timeOut"/],
  [({ fork }) => void fork(5), /fork: "child" must be a function; got 5/],
  [({ race }) => race({}), /race: "entrants" must be an object of one or more functions/],
  [({ race, sleep }) => race({ a: sleep(1) }), /race: "a" must be a function that takes the tools/],
])('bad input fails the task, and is named: %#', async (run, message) => {
  const { error } = await start(run).promise
  expect(error).toEqual({ name: 'TypeError', message: expect.stringMatching(message) })
})

it('a wait that is still open ends with its task', async () => {
  vi.useFakeTimers()
  const { promise, send } = start(({ take, sleep }) => Promise.race([take('a'), sleep(1000)]))
  await send('a')
  expect([(await promise).payload.type, vi.getTimerCount()]).toEqual(['a', 0])
})

it('a loop that swallows the AbortError is stopped, and reported', async () => {
  const { errors, onError } = errorLog()
  const swallow = async ({ take }) => {
    for (;;) await take('a').catch(() => {})
  }
  start(swallow, { options: { onError } }).promise.abort()
  await drain()
  expect(errors).toMatchObject([{ name: 'LimitError' }])
})

describe('run', () => {
  it('unwraps requests, tasks and thunks', async () => {
    const server = await serve((_, response) => response.writeHead(200).end('text'))
    const all = ({ run }) =>
      Promise.all([
        run(get('r', server.url, { responseType: 'text' })),
        run(task('inner', () => 1)),
        run(createAsyncThunk('thunk', () => 2)()),
        run(() => 3),
        run(task('bad', fail('no'))).catch(error => error.message),
      ])
    expect((await start(all, { middleware: [http()] }).promise).payload).toEqual([
      'text',
      1,
      2,
      3,
      'no',
    ])
  })

  it('closes the connection of its request on an abort', async () => {
    const responses = []
    const server = await serve((_, response) => void responses.push(response))
    const { promise, store } = start(({ run }) => run(get('r', server.url)), {
      middleware: [http()],
    })
    await until(() => responses.length)
    promise.abort()
    expect(store.types()).toEqual(['t/pending', 'r/pending', 'r/rejected', 't/rejected'])
    await until(() => responses[0].destroyed)
  })

  it('keeps a poll until the task ends', async () => {
    vi.useFakeTimers()
    const fetch = vi.fn(() => new Response(null, { status: 204 }))
    const watch = async ({ run, take }) => {
      await run(get('r', 'http://127.0.0.1/', { poll: 100 }))
      await take('stop')
    }
    const { send } = start(watch, { middleware: [http({ fetch })] })
    await vi.advanceTimersByTimeAsync(250)
    await send('stop')
    expect([fetch.mock.calls.length, vi.getTimerCount()]).toEqual([3, 0])
  })

  it.each([
    ['itself', action => action],
    ['by a thunk', action => dispatch => dispatch(action)],
  ])('leaves a durable write queued that is dispatched %s', async (_, wrap) => {
    const server = await serve((_, response) => response.writeHead(204).end())
    const api = http()
    const write = post('w', server.url, { json: 1, durable: true })
    const { promise, store } = start(({ run }) => run(wrap(write)), {
      middleware: [offline({ ns: 'flows', http: api }), api],
    })
    promise.abort()
    await until(() => store.types().includes('w/fulfilled'))
    expect(store.types()).not.toContain('w/rejected')
  })
})

describe('take', () => {
  it('knows types, creators, lists and predicates, in its own store only', async () => {
    const patterns = ['a', createAction('b'), ['x', 'c'], action => action.type === 'd']
    const { fx, promise, send } = start(({ take }) => Promise.all(patterns.map(it => take(it))))
    plainStore(fx).dispatch({ type: 'a', payload: 'elsewhere' })
    await send('a', 'b', 'c', 'd')
    expect((await promise).payload.map(action => action.payload)).toEqual([0, 1, 2, 3])
  })

  it('times out', async () => {
    vi.useFakeTimers()
    const { promise } = start(({ take }) => take('a', { timeout: 50 }))
    await vi.advanceTimersByTimeAsync(50)
    expect((await promise).error).toEqual({ name: 'TimeoutError', message: 'Waited 50 ms for "a"' })
  })

  it('goes no further if an abort follows the match at once', async () => {
    const after = vi.fn()
    const { store, promise } = start(({ take }) => take('a').then(after))
    store.dispatch({ type: 'a' })
    promise.abort()
    await drain()
    expect(after).not.toHaveBeenCalled()
  })

  it('misses nothing of a burst, and takes nothing that the task dispatched itself', async () => {
    const seen = []
    const { send } = start(async ({ take, fork, dispatch }) => {
      for (;;) {
        const { payload } = await take(['a', 'own'])
        dispatch({ type: 'own' })
        fork(() => seen.push(payload))
      }
    })
    await send(...Array(3000).fill('a'))
    expect(seen).toEqual([...Array(3000).keys()])
  })

  it('gives a burst to a loop of races in order', async () => {
    const seen = []
    const { send } = start(async ({ race }) => {
      for (;;)
        seen.push(...Object.keys(await race({ a: it => it.take('a'), b: it => it.take('b') })))
    })
    await send(...'bbxabaab')
    expect(seen.join('')).toBe('bbabaab')
  })

  it('hears what another task dispatches in answer to the same action', async () => {
    const { store, send } = start(async ({ take, dispatch }) => {
      await take('a')
      dispatch({ type: 'b' })
    })
    const second = store.dispatch(task('u', (_, { take }) => take('a').then(() => take('b'))))
    await send('a')
    expect((await second).payload).toEqual({ type: 'b' })
  })

  it('forgets a burst once the task has been busy', async () => {
    vi.useFakeTimers()
    const { promise, send } = start(async ({ take, sleep }) => {
      await take('a')
      await sleep(10)
      return take('a')
    })
    await send('a', 'a')
    await vi.advanceTimersByTimeAsync(10)
    await send('x', 'x', 'a')
    expect((await promise).payload.payload).toBe(2)
  })
})

describe('fork', () => {
  it('makes the parent end after its children, which may use its tools', async () => {
    const { store, promise, send } = start(({ fork, take }) => {
      fork(({ fork }) => void fork(() => take('a')))
      return 'early'
    })
    await drain()
    expect(store.types()).toEqual(['t/pending'])
    await send('a')
    expect((await promise).payload).toBe('early')
  })

  it('gives a promise whose abort() ends only that child', async () => {
    const { promise } = start(async tools => {
      let signal
      const child = tools.fork(({ take, ...rest }) => ((signal = rest.signal), take('a')))
      child.abort('enough')
      const { message } = await child.catch(error => error)
      return [child instanceof Promise, message, signal.aborted, tools.signal.aborted]
    })
    expect((await promise).payload).toEqual([true, 'enough', true, false])
  })

  const throwing = () => {
    throw new Error('child')
  }

  describe.each([
    ['rejects', fail('child')],
    ['throws', throwing],
    ['loses a child of its own', ({ fork }) => void fork(throwing)],
  ])('a child that %s', (_, child) => {
    it('fails the parent, and aborts the others, if nobody awaits it', async () => {
      const signals = []
      const { promise } = start(({ fork, signal, take }) => {
        fork(tools => (signals.push(signal, tools.signal), never()))
        fork(child)
        return take('a')
      })
      expect(await promise).toMatchObject({ error: { message: 'child' }, meta: { aborted: false } })
      expect(signals.map(signal => signal.aborted)).toEqual([true, true])
    })

    it('fails a parent that has returned', async () => {
      expect((await start(({ fork }) => void fork(child)).promise).error.message).toBe('child')
    })

    it.each([
      ['await', async promise => void (await promise)],
      ['Promise.all', promise => Promise.all([promise])],
      ['catch', promise => promise],
    ])('is left to %s', async (_, hear) => {
      const { promise } = start(({ fork }) => hear(fork(child)).catch(() => 'caught'))
      expect((await promise).payload).toBe('caught')
    })
  })

  it('does not fail the parent when what a child runs is superseded', async () => {
    const search = defineTask('search', { policy: 'latest', run: (_, { take }) => take('a') })
    const { promise, send } = start(({ fork }) => {
      for (const word of ['x', 'y']) fork(({ run }) => run(search(word)))
    })
    await drain()
    await send('a')
    expect((await promise).type).toBe('t/fulfilled')
  })

  it('limits children that start each other with no wait', async () => {
    const again = ({ fork }) => fork(again)
    expect((await start(again).promise).error.name).toBe('LimitError')
  })

  it('aborts thousands of tasks that run each other', async () => {
    const deepest = deferred()
    const nested = defineTask('nested', async (left, { run }) => {
      await undefined
      return left ? run(nested(left - 1)) : (deepest.resolve(), never())
    })
    const store = plainStore(effects())
    const promise = store.dispatch(nested(2000))
    await deepest
    promise.abort()
    expect(store.types().filter(type => type === 'nested/rejected')).toHaveLength(2001)
  })
})

describe('race', () => {
  it("gives only the winner's key, after the losers have cleaned up", async () => {
    vi.useFakeTimers()
    const cleanUp = vi.fn()
    const { promise, send } = start(async ({ race }) => {
      const result = await race({
        yes: async ({ take }) => (await take('a')).type,
        timeout: ({ sleep }) => sleep(1000).finally(cleanUp),
      })
      return [result, cleanUp.mock.calls.length, vi.getTimerCount()]
    })
    await send('a')
    expect((await promise).payload).toStrictEqual([{ yes: 'a' }, 1, 0])
  })

  it('fails with the first to fail, and aborts what the others run', async () => {
    const { store, promise } = start(({ race }) => race({ a: WAITS.run, b: fail('first') }))
    expect((await promise).error.message).toBe('first')
    expect(store.types()).toContain('inner/rejected')
  })
})

it('a watcher keeps nothing of the children that have ended', async () => {
  const references = []
  const { send } = start(async ({ take, fork }) => {
    while (await take('a'))
      fork(tools => {
        const result = {}
        references.push(new WeakRef(tools), new WeakRef(result))
        return tools.race({ won: () => result, lost: WAITS.sleep })
      })
  })
  await send('a', 'a')
  expect(references).toHaveLength(4)
  await until(() => (globalThis.gc(), references.every(reference => !reference.deref())))
})

describe('cancelWhen', () => {
  it('aborts the task, and one that waits in a queue', async () => {
    const [store, run] = [toolkitStore(effects()), vi.fn(never)]
    const save = defineTask('save', { run, policy: 'queue', cancelWhen: ['x', 'logout'] })
    const promises = [store.dispatch(save()), store.dispatch(save())]
    store.dispatch({ type: 'logout' })
    for (const promise of promises) expect((await promise).meta.aborted).toBe(true)
    expect(run).toHaveBeenCalledOnce()
  })

  it("ignores the task's own actions and other stores, and is checked", async () => {
    const { fx, store, promise } = start(never, { spec: { cancelWhen: 't/pending' } })
    plainStore(fx).dispatch({ type: 't/pending' })
    await drain()
    expect(store.types()).toEqual(['t/pending'])
    const last = await store.dispatch(task('t', { run: never, cancelWhen: [5] }))
    expect(last.error.message).toMatch(/"cancelWhen" must be an action type/)
    expect((await promise).meta.aborted).toBe(true)
  })
})

it("a stream's source has the tools, and fails with its child", async () => {
  const fx = effects()
  const store = toolkitStore(fx)
  fx.addStream('s', {
    case: 'go',
    async *source(_, { take, fork }) {
      yield (await take('a')).type
      fork(fail('child'))
      await take('never')
    },
  })
  for (const type of ['go', 'a']) {
    store.dispatch({ type })
    await drain()
  }
  expect(store.actions.slice(2)).toMatchObject([
    { type: 's/next', payload: 'a' },
    { type: 's/error', payload: { message: 'child' } },
  ])
})

it('abort takes a task as well as a name', async () => {
  const [store, save] = [toolkitStore(effects()), defineTask('save', never)]
  const promise = store.dispatch(save())
  store.dispatch(abort(save))
  expect((await promise).meta.aborted).toBe(true)
})

describe('a fork that an entrant of a race returns', () => {
  function racing(more = () => {}) {
    const failure = deferred()
    const started = start(async ({ fork, race, take }) => {
      const child = fork(() => failure)
      more(child)
      await race({ child: () => child, late: ({ take }) => take('late') }).catch(() => {})
      await take('end')
    })
    return { ...started, fail: () => (failure.reject(new Error('It broke')), drain()) }
  }

  it.each([
    ['fails the parent once the entrant has lost', true, undefined, 't/rejected'],
    ['gives its failure to the race until then', false, undefined, 't/fulfilled'],
    ['or to whoever else awaits it', true, child => child.catch(() => {}), 't/fulfilled'],
  ])('%s', async (_, isLate, more, type) => {
    const { promise, send, fail } = racing(more)
    if (isLate) await send('late')
    await fail()
    await send('end')
    expect((await promise).type).toBe(type)
  })
})

it('a parent takes what its fork dispatches as it starts, and only once', async () => {
  const { promise, send } = start(async ({ fork, take }) => {
    fork(({ dispatch }) => void dispatch({ type: 'failed', payload: 'at once' }))
    return [(await take('failed')).payload, (await take('failed')).payload]
  })
  await drain()
  await send('failed')
  expect(await promise.unwrap()).toEqual(['at once', 0])
})
