import { abort, effects } from 'redux-oxide'
import { Observable, Subject, of, throwError } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { deferred, drain } from '../../support/async.js'
import { errorLog, toolkitStore } from '../../support/store.js'

function streaming(spec, options) {
  const fx = effects(options)
  const store = toolkitStore(fx)
  const remove = fx.addStream('feed', { case: 'watch', ...spec })
  const watch = payload => store.dispatch({ type: 'watch', payload })
  const heard = () =>
    store.actions
      .filter(({ type }) => type.startsWith('feed/'))
      .map(({ type, payload }) => payload ?? type)
  return { fx, store, remove, watch, heard }
}

describe('a stream', () => {
  it('dispatches the values of an Observable, and its end', () => {
    const source = (action, { services }) => of(action.payload, services.two)
    const { store, watch, heard } = streaming({ source }, { services: { two: 2 } })
    watch(1)
    expect(heard()).toEqual([1, 2, 'feed/complete'])
    expect(store.actions[1]).toEqual({
      type: 'feed/next',
      payload: 1,
      meta: { arg: 1, requestId: expect.any(String) },
    })
  })

  it('dispatches the values of an async iterable, and its error', async () => {
    const { watch, heard } = streaming({
      async *source() {
        yield 1
        throw new RangeError('dry')
      },
    })
    watch()
    await drain()
    expect(heard()).toEqual([1, { name: 'RangeError', message: 'dry' }])
  })

  it.each([
    [() => throwError(() => new Error('down')), /down/],
    [() => 5, /must be an Observable or an async iterable; got 5/],
    [() => null.field, /null/],
  ])('reports a failed source, and starts again next time: %#', (source, message) => {
    const { watch, heard } = streaming({ source })
    watch()
    watch()
    expect(heard().map(error => error.message)).toEqual([
      expect.stringMatching(message),
      expect.stringMatching(message),
    ])
  })

  it.each([
    [false, ['a', 'b']],
    [true, ['b']],
  ])('with latest: %s', (latest, expected) => {
    const rooms = { a: new Subject(), b: new Subject() }
    const { watch, heard } = streaming({ latest, source: action => rooms[action.payload] })
    watch('a')
    watch('b')
    for (const [name, room] of Object.entries(rooms)) room.next(name)
    expect(heard()).toEqual(expected)
    expect(rooms.a.observed).toBe(!latest)
  })

  it.each([
    ['removal', ({ remove }) => [remove(), remove()], false],
    ['dispose', ({ fx }) => fx.dispose(), false],
    ['abort', ({ store }) => store.dispatch(abort('feed')), true],
  ])('ends on %s', (_, end, startsAgain) => {
    const subject = new Subject()
    const source = vi.fn(() => subject)
    const stream = streaming({ source, case: action => action.type === 'watch' })
    stream.watch()
    end(stream)
    expect([subject.observed, source.mock.calls[0][1].signal.aborted, stream.heard()]).toEqual([
      false,
      true,
      [],
    ])
    stream.watch()
    expect(subject.observed).toBe(startsAgain)
  })

  it('closes an iterator that it leaves', async () => {
    const [pause, closed] = [deferred(), deferred()]
    const { watch, remove, heard } = streaming({
      async *source() {
        try {
          yield await pause
        } finally {
          closed.resolve()
        }
      },
    })
    watch()
    remove()
    pause.resolve(1)
    await closed
    expect(heard()).toEqual([])
  })

  it('stops in the middle of values that come at once', () => {
    const { store, watch, remove, heard } = streaming({ source: () => of(1, 2, 3) })
    store.subscribe(() => heard().length === 1 && remove())
    watch()
    expect(heard()).toEqual([1])
  })

  it('reports a teardown that throws', () => {
    const { errors, onError } = errorLog()
    const { watch, remove } = streaming(
      { source: () => new Observable(() => () => null.field) },
      { onError },
    )
    watch()
    remove()
    expect(errors).toHaveLength(1)
  })

  it('names bad input', () => {
    expect(() => effects().addStream('feed', { case: 'a' })).toThrow(/"source" must be a function/)
    expect(() => effects().addStream('feed', { case: [1], source: of })).toThrow(
      /"case" must be an action type/,
    )
  })
})

it('starts no stream whose predicate calls dispose()', () => {
  const [fx, source] = [effects(), vi.fn(() => new Subject())]
  fx.addStream('feed', { case: () => (fx.dispose(), true), source })
  toolkitStore(fx).dispatch({ type: 'go' })
  expect(source).not.toHaveBeenCalled()
})
