// Compiled by examples.test.js: what `select` gets and gives, and a stream's messages.

import { configureStore } from '@reduxjs/toolkit'
import { endpoint, get, http } from 'redux-oxide'
import { expectTypeOf } from 'vitest'

const { dispatch } = configureStore({ reducer: () => 0, middleware: it => it().concat(http()) })
const size = get('size', '/', { select: body => Number(body.items.length) })
expectTypeOf(dispatch(size).unwrap()).toEqualTypeOf<Promise<number>>()
const names = endpoint('names', { url: '/', select: (body: { names: string[] }) => body.names })
expectTypeOf(dispatch(names()).unwrap()).toEqualTypeOf<Promise<string[]>>()
endpoint<string[], number>('tags', id => ({ url: `/${id}`, select: body => body.tags }))
// @ts-expect-error The result is not the payload's type.
get<number>('size', '/', { select: body => String(body.size) })

export const ask = endpoint<null, string, { delta: string }>('chat', { url: '/', stream: true })
declare const message: ReturnType<typeof ask.message>
expectTypeOf(message.payload.delta + message.meta.arg).toEqualTypeOf<string>()
// @ts-expect-error A message has no such field.
void message.payload.text
