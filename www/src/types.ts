export type Column = 'todo' | 'doing' | 'done'

export interface Task {
  id: string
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

/** What the socket sends after every change. */
export interface News {
  tasks: Task[]
  viewers: number
  mode: ServerMode
}
