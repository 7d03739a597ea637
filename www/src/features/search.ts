import { createSlice, type PayloadAction } from '@reduxjs/toolkit'
import { endpoint, orchestrate } from 'redux-oxide'
import type { Task } from '../types.ts'
import { TaskEntity } from './board.ts'

export const findTasks = endpoint<Task[], string>(
  'search/find',
  q => ({ url: '/search', query: { q } }),
  { shape: [TaskEntity], tags: ['search'] },
)

export const searchSlice = createSlice({
  name: 'search',
  initialState: { text: '', query: '' },
  reducers: {
    typed: (state, { payload }: PayloadAction<string>) => ({ ...state, text: payload }),
    paused: state => ({ ...state, query: state.text.trim() }),
  },
})

export const { typed, paused } = searchSlice.actions

// #region orchestrate
// The board then watches `findTasks(query)`. A search that it no longer watches is aborted.
export const rules = orchestrate([{ case: typed, debounce: 250, dispatch: paused() }])
// #endregion
