import { createSlice, type PayloadAction } from '@reduxjs/toolkit'
import { defineTask, effects } from 'redux-oxide'

const IDEAS = [
  'Expire the token, then move a task',
  'Reload while edits are waiting',
  'Leave the page alone for a minute',
  'Switch the server to failing',
]

/** Stands for any service that a test would want to replace. */
const muse = {
  asked: 0,
  think: (): Promise<string> =>
    new Promise(resolve => setTimeout(resolve, 700, IDEAS[muse.asked++ % IDEAS.length])),
}

// #region effects
export const tasks = effects({ services: { muse } })

export const suggest = defineTask<string, undefined, unknown, { muse: typeof muse }>(
  'ideas/suggest',
  {
    // Clicks are ignored while it is thinking.
    policy: 'first',
    run: (_, { services }) => services.muse.think(),
  },
)
// #endregion

export const draftSlice = createSlice({
  name: 'draft',
  initialState: '',
  reducers: { drafted: (_, action: PayloadAction<string>) => action.payload },
  extraReducers: builder => builder.addCase(suggest.fulfilled, (_, action) => action.payload),
})

export const { drafted } = draftSlice.actions
