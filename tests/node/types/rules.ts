// Compiled by examples.test.js: a rule's functions get the action of its `case`.

import { createAction, createAsyncThunk, isAnyOf, type PayloadAction } from '@reduxjs/toolkit'
import { endpoint, orchestrate } from 'redux-oxide'
import type { OrchestrateMiddleware, Rule, RuleFor, SomeAction } from 'redux-oxide'
import { expectTypeOf } from 'vitest'

type State = { token: string }

const typed = createAction<string>('typed')
const moved = createAction<number>('moved')
const loadTodo = endpoint<{ id: number }, number>('todo', id => ({ url: `/todos/${id}` }))
const isMove = isAnyOf(moved)
const check = createAsyncThunk('check', async () => true)

orchestrate([
  {
    case: typed,
    when: action => action.payload.startsWith('a'),
    key: action => action.payload.trim(),
    debounce: action => action.payload.length,
    cancelWhen: action => action.payload,
    dispatch: action => moved(action.payload.length),
    get: action => ({ url: action.payload, onSuccess: response => moved(response.status) }),
  },
  { case: loadTodo.fulfilled, dispatch: ({ payload, meta }) => moved(payload.id + meta.arg) },
  { case: check.fulfilled, when: it => expectTypeOf(it.payload).toEqualTypeOf<boolean>() },
  { case: [typed, moved], when: it => expectTypeOf(it.payload).toEqualTypeOf<string | number>() },
  { case: isMove, when: it => expectTypeOf(it.payload).toEqualTypeOf<number>() },
  { case: ['a', typed], when: it => expectTypeOf(it.payload).toEqualTypeOf<unknown>() },
  { case: 'a', when: it => expectTypeOf(it).toEqualTypeOf<SomeAction>() },
  { case: it => it.type === 'a', when: it => expectTypeOf(it).toEqualTypeOf<SomeAction>() },
  // @ts-expect-error The payload is a string.
  { case: typed, dispatch: action => moved(action.payload) },
])
// @ts-expect-error A number is no case.
orchestrate([{ case: 5 }])
// @ts-expect-error A misspelt field.
orchestrate([{ case: typed, debounse: 1 }])

const withState: OrchestrateMiddleware<State> = orchestrate([
  { case: typed, when: (action, state) => state.token.startsWith(action.payload) },
])
withState.addRules([
  { case: moved, when: (action, state) => state.token.at(action.payload) },
  // @ts-expect-error The state has no such field.
  { case: moved, when: (_, state) => state.user },
])

const apart: RuleFor<typeof typed, State> = { case: typed, key: action => action.payload.trim() }
orchestrate<State>([apart])
withState.addRules([apart])

// What compiled before rules were typed by their case.
declare const list: Rule<State>[]
expectTypeOf(orchestrate(list)).toEqualTypeOf<OrchestrateMiddleware<State>>()
expectTypeOf(orchestrate([{ case: 'a', when: (_, state: State) => state.token }])).toEqualTypeOf<
  OrchestrateMiddleware<State>
>()
orchestrate([...list, { case: typed, dispatch: action => moved(Number(action.payload)) }])
orchestrate([
  { case: 'a', dispatch: (action: PayloadAction<number>) => moved(action.payload) },
  { case: typed, dispatch: (action: PayloadAction<string>) => typed(action.payload) },
  { case: typed, when: (action: SomeAction) => action.type, key: action => action.meta },
  { case: [typed, moved], dispatch: (action: PayloadAction<string>) => typed(action.payload) },
  { case: typed, key: (action: PayloadAction<string, string, { id: number }>) => action.meta.id },
])
orchestrate([
  { case: check.rejected, dispatch: (action: PayloadAction<string>) => typed(action.payload) },
  { case: typed, dispatch: action => moved(Number(action.payload)) },
]).addRules([{ case: check.rejected, key: (action: PayloadAction<string>) => action.payload }])
orchestrate(['a', 'b'].map(type => ({ case: type, dispatch: 'c' })))
orchestrate<State>([{ case: (_, state) => state.token, dispatch: (_, state) => state.token }])
withState.addRules(list)
export const forwarding = <Own>(rules: readonly Rule<Own>[]) => orchestrate<Own>(rules)
export const given: Parameters<typeof withState.addRules>[0] = list
orchestrate()
orchestrate([])
