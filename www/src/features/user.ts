import { createSlice } from '@reduxjs/toolkit'
import { endpoint, http } from 'redux-oxide'
import { logRetries } from '../timeline/log.ts'
import type { User } from '../types.ts'

export const signIn = endpoint<User, string>('user/signIn', name => ({
  url: '/user',
  method: 'POST',
  json: { name },
  auth: false,
}))

export const userSlice = createSlice({
  name: 'user',
  initialState: null as User | null,
  reducers: { signedOut: () => null },
  extraReducers: builder => builder.addCase(signIn.fulfilled, (_, action) => action.payload),
})

export const { signedOut } = userSlice.actions

// #region http
export const api = http<{ user: User | null }>({
  baseUrl: '/api',
  auth: {
    token: state => state.user?.token,
    // One refresh, however many requests get a 401.
    refresh: ({ dispatch, getState }) => dispatch(signIn(getState().user?.name ?? '')).unwrap(),
  },
  use: [logRetries],
})
// #endregion
