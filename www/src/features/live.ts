import { createReducer } from '@reduxjs/toolkit'
import { defineSocket, edit, endpoint, invalidate, orchestrate, sockets } from 'redux-oxide'
import type { News, ServerMode } from '../types.ts'
import { listTasks, TaskEntity } from './board.ts'

export const readMode = endpoint<ServerMode>('switch/read', { url: '/switch' })
export const setMode = endpoint<ServerMode, ServerMode>(
  'switch/set',
  mode => ({ method: 'PUT', url: '/switch/:mode', params: { mode } }),
  { optimistic: (cache, mode) => cache.update(readMode(), () => mode) },
)
export const expireTokens = endpoint('switch/expire', { url: '/switch', method: 'DELETE' })

// #region sockets
export const live = sockets({ reconnect: { maxDelay: 2000 } })

export const connect = defineSocket<News>('live', '/api/live')

export const followServer = orchestrate([
  {
    case: connect.message,
    dispatch: ({ payload: { mode, changed, removed } }) =>
      edit(cache => {
        cache.update(readMode(), () => mode)
        if (changed) cache.set(TaskEntity, changed)
        if (removed) cache.remove(TaskEntity, removed)
      }),
  },
  // A new task may be our own, still under its temporary id. Appending it would show it twice.
  {
    case: connect.message,
    dispatch: ({ payload }) => payload.added && invalidate([listTasks, 'search']),
  },
  // News may have been missed while the socket was closed.
  { case: connect.open, dispatch: invalidate(listTasks) },
])
// #endregion

export const viewersReducer = createReducer(0, builder =>
  builder
    .addCase(connect.message, (_, { payload }) => payload.viewers)
    .addCase(connect.close, () => 0),
)
