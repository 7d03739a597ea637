// Compiled by examples.test.js, against the built declarations.

import { configureStore, createAction, createReducer, type PayloadAction } from '@reduxjs/toolkit'
import * as oxide from 'redux-oxide'
import { init } from 'redux-oxide/slim'
import { expectTypeOf } from 'vitest'

type Todo = { id: number }
type State = { user: { token: string } }

const loadTodo = oxide.endpoint<Todo, number>('todo', id => ({ url: '/todos/:id', params: { id } }))
const count = oxide.defineTask<number, string, State, { size: (text: string) => number }>(
  'count',
  (text, { services, getState }) => {
    expectTypeOf(getState()).toEqualTypeOf<State>()
    return services.size(text)
  },
)

const todos = createReducer<Todo[]>([], builder =>
  builder
    .addCase(
      loadTodo.pending,
      (_, action) => void expectTypeOf(action.meta.arg).toEqualTypeOf<number>(),
    )
    .addCase(loadTodo.fulfilled, (state, action) => {
      expectTypeOf(action.meta.status).toEqualTypeOf<number>()
      return [...state, action.payload]
    })
    .addCase(
      loadTodo.rejected,
      (_, action) => void expectTypeOf(action.error.message).toEqualTypeOf<string>(),
    )
    .addCase(
      count.fulfilled,
      (_, action) => void expectTypeOf(action.payload).toEqualTypeOf<number>(),
    ),
)

const api = oxide.http<State>({
  auth: { token: state => state.user.token },
  headers: state => ({ 'X-User': state.user.token }),
})
const typed = createAction<string>('typed')
const rules = oxide.orchestrate<State>(
  [
    {
      case: typed,
      debounce: 1,
      dispatch: (action: PayloadAction<string>) => count(action.payload),
    },
    {
      case: loadTodo.fulfilled,
      when: (_, state) => state.user.token,
      dispatch: ['a', { type: 'b' }],
    },
    {
      case: ['a', typed],
      get: (_, state) => ({
        url: state.user.token,
        onSuccess: response => ({ type: 'c', status: response.status }),
      }),
    },
  ],
  { http: api },
)
const saved = oxide.session({ ns: 'shop', keys: ['todos'] })
const away = oxide.idle({ stages: [{ name: 'away', after: 1 }] })

const store = configureStore({
  reducer: saved.wrap(todos),
  middleware: defaults =>
    defaults().concat(
      oxide.replay(),
      rules,
      oxide.effects(),
      oxide.timers(),
      oxide.loading(),
      oxide.sockets(),
      away,
      oxide.offline({ ns: 'shop', http: api }),
      api,
      saved,
    ),
})

expectTypeOf(store.getState()).toEqualTypeOf<Todo[]>()
expectTypeOf(store.dispatch(oxide.request<Todo[]>('todos', { url: '/' })).unwrap()).toEqualTypeOf<
  Promise<Todo[]>
>()
expectTypeOf(store.dispatch(oxide.post<Todo>('add', '/', { json: {} })).unwrap()).toEqualTypeOf<
  Promise<Todo>
>()
expectTypeOf(store.dispatch(loadTodo(1)).unwrap()).toEqualTypeOf<Promise<Todo>>()
expectTypeOf(
  store.dispatch(oxide.get('size', { url: '/', select: (list: Todo[]) => list.length })).unwrap(),
).toEqualTypeOf<Promise<number>>()
expectTypeOf(store.dispatch(count('text')).unwrap()).toEqualTypeOf<Promise<number>>()
expectTypeOf(store.dispatch(oxide.task('now', async () => 'done')).unwrap()).toEqualTypeOf<
  Promise<string>
>()
expectTypeOf(store.dispatch(oxide.getStored<Todo>('read', 'key')).unwrap()).toEqualTypeOf<
  Promise<Todo | null>
>()
expectTypeOf(store.dispatch(oxide.delay('later', 1))).toEqualTypeOf<boolean>()
expectTypeOf(store.dispatch(typed('text')).payload).toEqualTypeOf<string>()
expectTypeOf(store.dispatch(() => 7)).toEqualTypeOf<number>()
expectTypeOf(init('/redux-oxide.wasm')).toEqualTypeOf<Promise<void>>()

// @ts-expect-error A misspelt option.
oxide.http({ baseURL: '/' })
// @ts-expect-error A request needs a URL.
oxide.request('todos', {})
// @ts-expect-error The endpoint takes a number.
loadTodo('1')
// @ts-expect-error The state has no such field.
oxide.http<State>({ auth: { token: state => state.token } })
// @ts-expect-error A rule needs a case.
oxide.orchestrate([{ dispatch: 'a' }])
// @ts-expect-error There is no such stage.
away.timeLeft('gone')
