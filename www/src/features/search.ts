import { createSlice, type PayloadAction } from '@reduxjs/toolkit'
import { abort, endpoint, orchestrate } from 'redux-oxide'
import type { Task } from '../types.ts'

const search = endpoint<Task[], string>('search/find', q => ({
  url: '/search',
  query: { q },
  latest: true,
}))

export const searchSlice = createSlice({
  name: 'search',
  initialState: { text: '', found: null as string[] | null },
  reducers: {
    typed: (state, { payload }: PayloadAction<string>) => ({
      text: payload,
      found: payload ? state.found : null,
    }),
  },
  extraReducers: builder =>
    builder.addCase(search.fulfilled, (state, action) => {
      if (state.text) state.found = action.payload.map(task => task.id)
    }),
})

export const { typed } = searchSlice.actions

// #region orchestrate
export const rules = orchestrate([
  {
    case: typed,
    debounce: 250,
    // `search` has `latest: true`, so a newer one aborts the older.
    dispatch: ({ payload }) => (payload ? search(String(payload)) : abort(search.typePrefix)),
  },
])
// #endregion
