import { createReducer, createSelector, isAnyOf } from '@reduxjs/toolkit'
import { endpoint, offline, type OfflineState } from 'redux-oxide'
import type { Column, Task, User } from '../types.ts'
import { newsArrived } from './live.ts'
import { api } from './user.ts'

export const COLUMNS: { id: Column; title: string }[] = [
  { id: 'todo', title: 'To do' },
  { id: 'doing', title: 'Doing' },
  { id: 'done', title: 'Done' },
]

// #region offline
export const outbox = offline<{ user: User | null }>({
  ns: 'board',
  http: api,
  probe: '/ping',
  user: state => state.user?.name,
  retry: { maxDelay: 2000 },
})

// `pending` is the optimistic update, and `rejected` the rollback.
export const saveTask = endpoint<Task, Task>('tasks/save', task => ({
  url: '/tasks/:id',
  params: { id: task.id },
  method: 'PUT',
  json: task,
  durable: true,
}))
// #endregion

export const removeTask = endpoint<boolean, Task>('tasks/remove', ({ id }) => ({
  url: '/tasks/:id',
  params: { id },
  method: 'DELETE',
  durable: true,
}))

interface Edit {
  requestId: string
  task: Task
  isRemoval: boolean
}

/** What the server last said, and the edits that it has yet to confirm. */
interface Board {
  tasks: Task[]
  edits: Edit[]
}

export type ShownTask = Task & { isUnsent?: boolean }

function withTask<Item extends Task>(tasks: Item[], task: Item, isRemoval: boolean): Item[] {
  if (isRemoval) return tasks.filter(({ id }) => id !== task.id)
  return tasks.some(({ id }) => id === task.id)
    ? tasks.map(each => (each.id === task.id ? task : each))
    : [...tasks, task]
}

const isStart = isAnyOf(saveTask.pending, removeTask.pending)
const isEnd = isAnyOf(
  saveTask.fulfilled,
  saveTask.rejected,
  removeTask.fulfilled,
  removeTask.rejected,
)

export const boardReducer = createReducer<Board>({ tasks: [], edits: [] }, builder =>
  builder
    .addCase(newsArrived, (board, { payload }) => ({ ...board, tasks: payload.tasks }))
    .addCase(saveTask.fulfilled, (board, { payload }) => {
      board.tasks = withTask(board.tasks, payload, false)
    })
    .addCase(removeTask.fulfilled, (board, { meta }) => {
      board.tasks = withTask(board.tasks, meta.arg, true)
    })
    .addMatcher(isStart, (board, { type, meta }) => {
      board.edits.push({
        requestId: meta.requestId,
        task: meta.arg,
        isRemoval: type === removeTask.pending.type,
      })
    })
    .addMatcher(isEnd, (board, { meta }) => {
      board.edits = board.edits.filter(edit => edit.requestId !== meta.requestId)
    }),
)

/** After a reload, or in another tab, there was no `pending`, and only the outbox knows an edit. */
export const selectTasks = createSelector(
  [
    (state: { board: Board }) => state.board,
    (state: { outbox: OfflineState }) => state.outbox.queued,
  ],
  ({ tasks, edits }, queued) =>
    [
      ...queued.map(({ name, arg }) => ({
        task: arg as Task,
        isRemoval: name === removeTask.typePrefix,
      })),
      ...edits,
    ].reduce<ShownTask[]>(
      (shown, edit) => withTask(shown, { ...edit.task, isUnsent: true }, edit.isRemoval),
      tasks,
    ),
)
