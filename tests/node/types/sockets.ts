// Compiled by examples.test.js.

import { configureStore, createReducer } from '@reduxjs/toolkit'
import { abort, askSocket, defineSocket, defineTask, sockets } from 'redux-oxide'
import { expectTypeOf } from 'vitest'

type Line = { text: string }

const chat = defineSocket<Line, string, number, { token: string }>('chat', room => ({
  url: `/rooms/${room.toFixed()}`,
  token: state => state.token,
}))
const join = chat.question<boolean, string>('join', { timeout: 1 })

const reducer = createReducer(0, builder =>
  builder
    .addCase(chat.message, (_, { payload }) => void expectTypeOf(payload).toEqualTypeOf<Line>())
    .addCase(chat.close, (_, { payload, meta }) => payload.unsent + meta.arg)
    .addCase(chat.dropped, (_, { payload }) => payload.count)
    .addCase(
      join.fulfilled,
      (_, { payload }) => void expectTypeOf(payload).toEqualTypeOf<boolean>(),
    ),
)
const store = configureStore({
  reducer,
  middleware: defaults => defaults().concat(sockets({ heartbeat: { message: 'ping' } })),
})

store.dispatch(defineSocket('plain', '/plain')())
store.dispatch(abort(chat))
expectTypeOf(store.dispatch(chat.send('hi'))).toEqualTypeOf<boolean>()
expectTypeOf(store.dispatch(join('ada')).unwrap()).toEqualTypeOf<Promise<boolean>>()
defineTask('ask', async (_, { run }) => {
  expectTypeOf(await run(askSocket<number>('chat', 1, 'double'))).toEqualTypeOf<number>()
})

// @ts-expect-error The room is a number.
chat('lobby')
// @ts-expect-error It sends strings.
chat.send(1)
// @ts-expect-error The question takes a string.
join()
// @ts-expect-error A misspelt option.
sockets({ heartbeat: { interval: 1 } })
