import { endpoint, entity, offline, queries } from 'redux-oxide'
import type { Column, Task, User } from '../types.ts'
import { api } from './user.ts'

export const COLUMNS: { id: Column; title: string }[] = [
  { id: 'todo', title: 'To do' },
  { id: 'doing', title: 'Doing' },
  { id: 'done', title: 'Done' },
]

/** Every write names its task, so that the outbox can list it and the card can be marked. */
export type Write = Pick<Task, 'id' | 'key' | 'title'>

export const keyOf = (task: Write): string => task.key ?? task.id

// #region queries
// The cache has one copy of each task, whichever answers it came in.
export const TaskEntity = entity<Task>('task')

export const listTasks = endpoint<Task[]>('tasks/list', { url: '/tasks' }, { shape: [TaskEntity] })

// `id` is from `tempId()`. Later writes may use it before the server has given the real one.
export const addTask = endpoint<Task, Write>(
  'tasks/add',
  ({ id, title }) => ({ method: 'POST', url: '/tasks', json: { title }, durable: { creates: id } }),
  {
    shape: TaskEntity,
    optimistic: (cache, task) =>
      cache.update(listTasks(), tasks => [
        ...tasks,
        { ...task, column: 'todo' as const, files: [] },
      ]),
  },
)

export const changeTask = endpoint<Task, Write & { to: Partial<Pick<Task, 'title' | 'column'>> }>(
  'tasks/change',
  ({ id, to }) => ({ method: 'PATCH', url: '/tasks/:id', params: { id }, json: to, durable: true }),
  {
    shape: TaskEntity,
    optimistic: (cache, { id, to }) => cache.update(TaskEntity, id, task => ({ ...task, ...to })),
  },
)

export const removeTask = endpoint<null, Write>(
  'tasks/remove',
  ({ id }) => ({ method: 'DELETE', url: '/tasks/:id', params: { id }, durable: true }),
  { optimistic: (cache, { id }) => cache.remove(TaskEntity, id) },
)

export const data = queries({
  // After a reload, and in other tabs, the edits of these are rebuilt from the outbox.
  endpoints: [addTask, changeTask, removeTask],
  shared: 'board',
})
// #endregion

// #region offline
// Stores each request that has `durable`, and sends it when the server answers.
export const outbox = offline<{ user: User | null }>({
  ns: 'board',
  http: api,
  probe: '/ping',
  user: state => state.user?.name,
  retry: { maxDelay: 2000 },
})
// #endregion
