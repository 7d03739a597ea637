import { createReducer } from '@reduxjs/toolkit'
import { abort, endpoint } from 'redux-oxide'

// #region http
// Each server-sent event arrives as an action.
export const summarise = endpoint<null, undefined, { word: string }>('summary/read', {
  url: '/summary',
  stream: true,
})

export const stopSummary = abort(summarise)

export const summaryReducer = createReducer('', builder =>
  builder
    .addCase(summarise.pending, () => '')
    .addCase(summarise.message, (text, { payload }) => `${text}${payload.word} `),
)
// #endregion
