// Each test runs on `createAsyncThunk` too, which shows that it asks no more than the original gives.

import { createAsyncThunk, createReducer, isAnyOf, isRejectedWithValue } from '@reduxjs/toolkit'
import { defineTask, effects, endpoint, http } from 'redux-oxide'
import createSagaMiddleware from 'redux-saga'
import { takeEvery } from 'redux-saga/effects'
import { describe, expect, it } from 'vitest'
import { toolkitStore } from '../../support/store.js'

const BODY = { field: 'email' }
const fetch = url => Response.json(BODY, { status: url.endsWith('bad') ? 422 : 200 })
const makeStore = (reducer, ...more) => toolkitStore([effects(), http({ fetch }), ...more], reducer)

function work(arg) {
  if (arg === 'bad') throw Object.assign(new Error('no'), { code: 'auth/expired' })
  return BODY
}

const thunk = createAsyncThunk('save', work)
const task = defineTask('save', work)
const request = endpoint('save', arg => ({ url: `/${arg}` }))

describe.each([
  ['createAsyncThunk', thunk],
  ['a task', task],
  ['an endpoint', request],
])('%s', (_, save) => {
  it('serves addAsyncThunk and settled', async () => {
    const note = step => steps => [...steps, step]
    const names = ['pending', 'fulfilled', 'rejected', 'settled']
    const cases = Object.fromEntries(names.map(name => [name, note(name)]))
    const store = makeStore(createReducer([], builder => builder.addAsyncThunk(save, cases)))
    await store.dispatch(save('good'))
    await store.dispatch(save('bad'))
    expect(store.getState().join(' ')).toBe('pending fulfilled settled pending rejected settled')
    expect(store.actions.map(isAnyOf(save.settled))).toEqual([false, true, false, true])
  })

  it('has steps that redux-saga takes for action creators', async () => {
    const [saga, taken] = [createSagaMiddleware(), []]
    const store = makeStore(undefined, saga)
    saga.run(function* () {
      yield takeEvery(save.fulfilled, ({ type }) => void taken.push(type))
    })
    store.dispatch({ type: 'unrelated' })
    await store.dispatch(save('good'))
    expect([taken, `${save.rejected}`]).toEqual([['save/fulfilled'], 'save/rejected'])
  })
})

describe('a rejection', () => {
  it.each([thunk, task])("keeps the error's code, and has no value", async save => {
    const last = await makeStore().dispatch(save('bad'))
    expect([last.error.code, !!isRejectedWithValue(last)]).toEqual(['auth/expired', false])
  })

  it("by a server has the body as its value, and in unwrap()'s error", async () => {
    const sent = makeStore().dispatch(request('bad'))
    expect(isRejectedWithValue(request)(await sent)).toBe(true)
    const { name, status, data } = await sent.unwrap().catch(error => error)
    expect([name, status, data]).toEqual(['HttpError', 422, BODY])
  })
})
