import { createAction, isAnyOf, isPending } from '@reduxjs/toolkit'
import { orchestrate } from 'redux-oxide'
import { describe, expect, it, vi } from 'vitest'
import { errorLog, plainStore, toolkitStore } from '../../support/store.js'

const counter = (state = 0, action) => (action.type === 'count' ? state + 1 : state)

describe('case', () => {
  it('takes a type or a list, and runs once per action', () => {
    const store = toolkitStore(
      orchestrate([{ case: ['click', 'enter', 'click'], dispatch: 'add' }]),
    )
    for (const type of ['click', 'other', 'enter']) store.dispatch({ type })
    expect(store.types()).toEqual(['click', 'add', 'other', 'enter', 'add'])
  })

  it('takes action creators without calling them', () => {
    const prepare = vi.fn()
    const store = toolkitStore(orchestrate([{ case: createAction('a', prepare), dispatch: 'b' }]))
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a', 'b'])
    expect(prepare).not.toHaveBeenCalled()
  })

  it('takes a function that gives types, or a matcher', () => {
    const rules = [
      { case: (action, state) => state > 0 && ['x', 'y'], dispatch: 'by state' },
      { case: isAnyOf(createAction('y')), dispatch: 'by matcher' },
    ]
    const store = toolkitStore(orchestrate(rules), counter)
    for (const type of ['x', 'count', 'y']) store.dispatch({ type })
    expect(store.types()).toEqual(['x', 'count', 'y', 'by state', 'by matcher'])
  })

  it.each(['constructor', '__proto__', '', '\ud800'])('matches the type %j exactly', type => {
    const store = toolkitStore(orchestrate([{ case: type, dispatch: 'hit' }]))
    for (const each of ['toString', '\ufffd', type]) store.dispatch({ type: each })
    expect(store.types()).toEqual(['toString', '\ufffd', type, 'hit'])
  })

  it('leaves the functions of other rules uncalled', () => {
    const field = vi.fn()
    const rule = { case: 'a', when: field, key: field, dispatch: field, delay: field, get: field }
    toolkitStore(orchestrate([rule, { case: 'b' }])).dispatch({ type: 'b' })
    expect(field).not.toHaveBeenCalled()
  })
})

describe('dispatch', () => {
  it('renames the action for a type, keeping its values as they are', () => {
    const payload = { big: 1n, text: '\ud800', date: new Date() }
    const store = plainStore(orchestrate([{ case: 'a', dispatch: 'b' }]))
    store.dispatch(Object.freeze({ type: 'a', payload }))
    expect(store.actions[1]).toEqual({ type: 'b', payload })
    expect(store.actions[1].payload).toBe(payload)
  })

  it('does not make a second start out of a pending action', () => {
    const store = toolkitStore(orchestrate([{ case: 'load/pending', dispatch: 'spin' }]))
    store.dispatch({
      type: 'load/pending',
      meta: { requestId: '1', requestStatus: 'pending', arg: 7 },
    })
    expect(store.actions.map(isPending)).toEqual([true, false])
    expect(store.actions[1].meta.arg).toBe(7)
  })

  it('takes objects, action creators and lists with gaps', () => {
    const made = createAction('made', id => ({ payload: { id } }))
    const store = toolkitStore(orchestrate([{ case: 'a', dispatch: [{ type: 'b' }, null, made] }]))
    store.dispatch({ type: 'a', payload: 1 })
    expect(store.actions.slice(1)).toEqual([{ type: 'b' }, { type: 'made', payload: { id: 1 } }])
  })

  it('calls a function with the action and the state after it, and accepts nothing or a thunk', () => {
    const thunk = dispatch => dispatch({ type: 'from thunk' })
    const dispatch = (action, state) =>
      [undefined, undefined, { type: `${action.type} ${state}` }, thunk][state]
    const store = toolkitStore(orchestrate([{ case: 'count', dispatch }]), counter)
    for (let round = 0; round < 3; round++) store.dispatch({ type: 'count' })
    expect(store.types()).toEqual(['count', 'count', 'count 2', 'count', 'from thunk'])
  })

  it('cascades depth first, with rules in order', () => {
    const rules = [
      { case: 'a', dispatch: ['b', 'c'] },
      { case: action => action.type === 'a', dispatch: 'd' },
      { case: 'a', dispatch: 'e' },
      { case: 'b', dispatch: 'b2' },
    ]
    const store = toolkitStore(orchestrate(rules))
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a', 'b', 'b2', 'c', 'd', 'e'])
  })

  it('is held back by a guard', () => {
    const rule = { case: 'count', when: (action, state) => state % 2 === 0, dispatch: 'even' }
    const store = toolkitStore(orchestrate([rule]), counter)
    for (let round = 0; round < 3; round++) store.dispatch({ type: 'count' })
    expect(store.types()).toEqual(['count', 'count', 'even', 'count'])
  })

  it('reports a rule that throws, runs the others, and runs that one next time', () => {
    const boom = new Error('boom')
    const onError = vi.fn()
    const dispatch = action => {
      if (action.isBad) throw boom
      return 'first'
    }
    const rules = [
      { case: 'a', dispatch },
      { case: 'a', dispatch: 'second' },
    ]
    const store = toolkitStore(orchestrate(rules, { onError }))
    const bad = { type: 'a', isBad: true }
    store.dispatch(bad)
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a', 'second', 'a', 'first', 'second'])
    expect(onError.mock.calls).toEqual([[boom, { middleware: 'orchestrate', action: bad }]])
  })
})

describe('limits', () => {
  const ladder = length =>
    Array.from({ length }, (_, at) => ({ case: `${at}`, dispatch: `${at + 1}` }))

  it('ends a cycle with one error that shows the loop, and works afterwards', () => {
    const { errors, onError } = errorLog()
    const rules = [
      { case: 'start', dispatch: 'ping' },
      { case: 'ping', dispatch: ['pong', 'pong'] },
      { case: 'pong', dispatch: 'ping' },
      { case: 'fine', dispatch: 'done' },
    ]
    const store = toolkitStore(orchestrate(rules, { onError }))
    store.dispatch({ type: 'start' })
    expect(store.actions).toHaveLength(101)
    expect(errors).toMatchObject([{ name: 'LimitError' }])
    expect(errors[0].message).toMatch(/100 deep: ping → pong → ping.*"maxDepth"/)
    store.dispatch({ type: 'fine' })
    expect(store.types().at(-1)).toBe('done')
  })

  it.each([
    [100, {}],
    [250, { maxDepth: 250 }],
  ])('allows a chain of %i', (length, options) => {
    const store = toolkitStore(orchestrate(ladder(length), options))
    store.dispatch({ type: '0' })
    expect(store.types().at(-1)).toBe(`${length}`)
  })

  it('stops a wide chain at 10,000 actions', () => {
    const { errors, onError } = errorLog()
    const rules = ladder(20).map(rule => ({ ...rule, dispatch: [rule.dispatch, rule.dispatch] }))
    const store = plainStore(orchestrate(rules, { onError }))
    store.dispatch({ type: '0' })
    expect(store.actions).toHaveLength(10_001)
    expect(errors.map(error => error.message)).toEqual([
      expect.stringMatching(/10000.*"maxActions"/),
    ])
  })
})

describe('addRules', () => {
  it('adds rules, and gives a function that removes just those', () => {
    const initial = Object.freeze([Object.freeze({ case: 'a', dispatch: 'first' })])
    const rules = orchestrate(initial)
    const store = toolkitStore(rules)
    const remove = rules.addRules([{ case: 'a', dispatch: 'second' }])
    store.dispatch({ type: 'a' })
    remove()
    rules.addRules([{ case: 'a', dispatch: 'third' }])
    remove()
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a', 'first', 'second', 'a', 'first', 'third'])
  })

  it('allows rules to change during a dispatch', () => {
    const rules = orchestrate()
    const store = toolkitStore(rules)
    const change = () => {
      removeFirst()
      removeSecond()
      rules.addRules([{ case: 'a', dispatch: 'new' }])
    }
    const removeFirst = rules.addRules([{ case: 'a', dispatch: change }])
    const removeSecond = rules.addRules([{ case: 'a', dispatch: 'removed' }])
    rules.addRules([{ case: 'a', dispatch: 'kept' }])
    store.dispatch({ type: 'a' })
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a', 'kept', 'a', 'kept', 'new'])
  })

  it('adds none of the rules if one is wrong', () => {
    const rules = orchestrate()
    const store = toolkitStore(rules)
    expect(() => rules.addRules([{ case: 'a', dispatch: 'b' }, {}])).toThrow(
      'rules[1]: "case" must',
    )
    store.dispatch({ type: 'a' })
    expect(store.types()).toEqual(['a'])
  })
})

describe('validate', () => {
  it('lets through only what a rule lists or dispatches', () => {
    const given = [{ case: 'a', dispatch: 'b' }, { case: action => action.type === 'computed' }]
    const rules = orchestrate(given, { validate: true })
    const store = toolkitStore(rules)
    const remove = rules.addRules([{ case: 'added' }])
    for (const type of ['a', 'b', 'stray', 'computed', 'added']) store.dispatch({ type })
    remove()
    store.dispatch({ type: 'added' })
    expect(store.types()).toEqual(['a', 'b', 'computed', 'added'])
    expect(store.dispatch(() => 'thunk')).toBe('thunk')
  })
})

it.each([
  ['rules', undefined, '"rules" must be an array; got "rules"'],
  [[null], undefined, 'rules[0]: expected an object; got null'],
  [[{ case: 'a', debunce: 1 }], undefined, 'unknown option "debunce"'],
  [[{ case: 'a', delay: -1 }], undefined, '"delay" must be a number of milliseconds'],
  [[{ case: 'a', delay: NaN }], undefined, 'got NaN'],
  [[{ case: ['a', undefined] }], undefined, '"case" must be an action type'],
  [[{ case: 'a', cancelWhen: [1] }], undefined, '"cancelWhen" must be an action type'],
  [[{ case: 'a', debounce: 1, throttle: 1 }], undefined, 'choose one of'],
  [[{ case: 'a', get: { url: '/', onSucess: 'b' } }], undefined, 'unknown option "onSucess"'],
  [[{ case: 'a', get: { url: '/', onFail: 5 } }], undefined, '"onFail" must be'],
  [[], { validat: true }, 'unknown option "validat"'],
  [[], { http: () => {} }, '"http" must be the result of http()'],
  [[], { maxDepth: 251 }, '"maxDepth" must be 250 or less'],
])('refuses %j with options %j at creation', (rules, options, message) => {
  expect(() => orchestrate(rules, options)).toThrow(TypeError)
  expect(() => orchestrate(rules, options)).toThrow(message)
})
