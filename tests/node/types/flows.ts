// Compiled by examples.test.js: a task's tools, and what takes a task for a name.

import { createAction, createAsyncThunk, isAnyOf, type ThunkAction } from '@reduxjs/toolkit'
import type { Dispatch, UnknownAction } from 'redux'
import { abort, defineTask, delay, endpoint, loading, waitFor } from 'redux-oxide'
import type { SomeAction, TaskTools } from 'redux-oxide'
import { expectTypeOf } from 'vitest'

type Todo = { id: number }
type State = { token: string }

const loadTodo = endpoint<Todo, number>('todo', id => ({ url: `/todos/${id}` }))
const count = defineTask('count', {
  cancelWhen: loadTodo.rejected,
  run: (text: string) => text.length,
})
const typed = createAction<string>('typed')
const moved = createAction<number>('moved')
const check = createAsyncThunk('check', async (id: number) => id > 0)
declare const readToken: ThunkAction<string, State, unknown, UnknownAction>

export async function dispatching({ dispatch, run }: TaskTools<State>) {
  expectTypeOf(dispatch(readToken)).toEqualTypeOf<string>()
  expectTypeOf(dispatch((_, getState) => getState().token)).toEqualTypeOf<string>()
  expectTypeOf(await dispatch(check(1)).unwrap()).toEqualTypeOf<boolean>()
  expectTypeOf(await dispatch(count('a')).unwrap()).toEqualTypeOf<number>()
  expectTypeOf(dispatch(delay('later', 1))).toEqualTypeOf<boolean>()
  expectTypeOf(dispatch(typed('a')).payload).toEqualTypeOf<string>()
  expectTypeOf(dispatch).toExtend<Dispatch>()
  // @ts-expect-error The action creator was not called.
  dispatch(loadTodo)
  // @ts-expect-error The state has no such field.
  dispatch((_, getState) => getState().user)

  expectTypeOf(await run(loadTodo(1))).toEqualTypeOf<Todo>()
  expectTypeOf(await run(count('a'))).toEqualTypeOf<number>()
  expectTypeOf(await run(check(1))).toEqualTypeOf<boolean>()
  expectTypeOf(await run(readToken)).toEqualTypeOf<string>()
  expectTypeOf(await run(async (_, getState) => getState())).toEqualTypeOf<State>()
  expectTypeOf(await run(waitFor('a'))).toEqualTypeOf<SomeAction>()
  // @ts-expect-error A todo has no title.
  void (await run(loadTodo(1))).title
  // @ts-expect-error The task was not called.
  await run(count)
}

export const waiting = defineTask('waiting', async (_, { take, fork, race, sleep }) => {
  expectTypeOf((await take(typed)).payload).toEqualTypeOf<string>()
  expectTypeOf((await take(loadTodo.fulfilled, { timeout: 1 })).payload).toEqualTypeOf<Todo>()
  expectTypeOf((await take(check.fulfilled)).payload).toEqualTypeOf<boolean>()
  expectTypeOf((await take([typed, moved])).payload).toEqualTypeOf<string | number>()
  expectTypeOf((await take(isAnyOf(typed, moved))).payload).toEqualTypeOf<string | number>()
  expectTypeOf(await take('a')).toEqualTypeOf<SomeAction>()
  expectTypeOf(await take(action => action.type === 'a')).toEqualTypeOf<SomeAction>()
  // @ts-expect-error The payload is a string.
  void (await take(typed)).payload.toFixed()
  // @ts-expect-error It takes milliseconds.
  await sleep('1s')

  const child = fork(({ run }) => run(loadTodo(1)))
  child.abort()
  expectTypeOf(await child).toEqualTypeOf<Todo>()

  const result = await race({
    todo: ({ run }) => run(loadTodo(1)),
    text: async ({ take }) => (await take(typed)).payload,
  })
  expectTypeOf(result.text).toEqualTypeOf<string | undefined>()
  if (!result.todo) expectTypeOf(result.text).toEqualTypeOf<string>()
  // @ts-expect-error It may have lost.
  void result.todo.id
  // @ts-expect-error An entrant is a function.
  await race({ timeout: sleep(1) })
})

const busy = loading<State>()
for (const target of ['todo', loadTodo, count, check]) {
  expectTypeOf(abort(target).payload).toEqualTypeOf<string>()
  expectTypeOf(busy.isLoading({ token: '' }, target)).toEqualTypeOf<boolean>()
}
// @ts-expect-error A step is no name.
abort(loadTodo.pending)
// @ts-expect-error A step is no name.
busy.error({ token: '' }, loadTodo.rejected)
