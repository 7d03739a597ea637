import { createAction, createReducer } from '@reduxjs/toolkit'
import { endpoint, openSocket, sockets } from 'redux-oxide'
import type { News, ServerMode } from '../types.ts'

// #region sockets
export const live = sockets({ reconnect: { maxDelay: 2000 } })

export const connect = openSocket('live', '/api/live')

// Each message from the server arrives as this action.
export const newsArrived = createAction<News>('live/message')
// #endregion

export const readMode = endpoint<ServerMode>('switch/read', { url: '/switch' })
export const setMode = endpoint<ServerMode, ServerMode>('switch/set', mode => ({
  url: '/switch/:mode',
  params: { mode },
  method: 'PUT',
}))
export const expireTokens = endpoint('switch/expire', { url: '/switch', method: 'DELETE' })

export const serverReducer = createReducer({ viewers: 0, mode: 'normal' as ServerMode }, builder =>
  builder
    .addCase(newsArrived, (_, { payload }) => ({ viewers: payload.viewers, mode: payload.mode }))
    .addCase('live/close', state => ({ ...state, viewers: 0 }))
    .addCase(readMode.fulfilled, (state, action) => ({ ...state, mode: action.payload }))
    .addCase(setMode.pending, (state, action) => ({ ...state, mode: action.meta.arg })),
)
