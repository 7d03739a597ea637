import { createReducer, isAnyOf } from '@reduxjs/toolkit'
import { endpoint } from 'redux-oxide'
import type { Task } from '../types.ts'
import { TaskEntity } from './board.ts'

// #region http
export const attach = endpoint<Task, { id: string; file: File }>(
  'files/attach',
  ({ id, file }) => ({
    url: '/files/:id',
    params: { id, name: file.name },
    method: 'POST',
    body: file,
    progress: true,
    retry: 2,
  }),
  { shape: TaskEntity },
)
// #endregion

export interface Upload {
  taskId: string
  name: string
  share: number
}

/** By `requestId`. */
export const uploadsReducer = createReducer<Record<string, Upload>>({}, builder =>
  builder
    .addCase(attach.pending, (uploads, { meta }) => {
      uploads[meta.requestId] = { taskId: meta.arg.id, name: meta.arg.file.name, share: 0 }
    })
    .addCase(attach.progress, (uploads, { meta, payload }) => {
      const upload = uploads[meta.requestId]
      if (upload && payload.direction === 'upload' && payload.total)
        upload.share = payload.loaded / payload.total
    })
    .addMatcher(isAnyOf(attach.fulfilled.match, attach.rejected.match), (uploads, { meta }) =>
      Object.fromEntries(Object.entries(uploads).filter(([id]) => id !== meta.requestId)),
    ),
)
