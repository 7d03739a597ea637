export type Column = 'todo' | 'doing' | 'done'

export interface Task {
  id: string
  /** Names a task made here while its `id` changes. Answers lack the field, so the cache keeps it. */
  key?: string
  title: string
  column: Column
  files: string[]
}

export interface User {
  name: string
  token: string
  expiresAt: number
}

export type ServerMode = 'normal' | 'slow' | 'failing' | 'unreachable'

/** What the socket sends. It has one of the last three after a change to a task. */
export interface News {
  viewers: number
  mode: ServerMode
  added?: Task
  changed?: Task
  removed?: string
}
