// The task board and its users, in memory.

import { randomUUID } from 'node:crypto'

/** @typedef {import('../src/types.ts').Task} Task */

const PHRASES = { doing: 'Under way', todo: 'Still to do', done: 'Finished' }
const COLUMNS = Object.keys(PHRASES)
const TOKEN_LIFE = 45_000

/** @type {[string, Task['column']][]} */
const FIRST_TASKS = [
  ['Move a task while the server is unreachable', 'todo'],
  ['Open this page in a second tab', 'todo'],
  ['Record a minute of work and replay it', 'todo'],
  ['Attach a file and watch it upload', 'doing'],
  ['Search while the server is slow', 'doing'],
  ['Compile the middleware to WebAssembly', 'done'],
]

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message)
    this.status = status
  }
}

/** @param {unknown} value @param {string} what */
function shortText(value, what) {
  if (typeof value === 'string' && value.trim() && value.length <= 120) return value.trim()
  throw new Refusal(422, `${what} must have 1 to 120 characters`)
}

export function createBoard() {
  /** @type {Map<string, Task>} */
  const tasks = new Map(
    FIRST_TASKS.map(([title, column], at) => [
      `first-${at}`,
      { id: `first-${at}`, title, column, files: [] },
    ]),
  )
  let lastId = 0
  /** @param {string} id */
  function find(id) {
    const task = tasks.get(id)
    if (!task) throw new Refusal(404, 'That task is gone')
    return task
  }
  return {
    list: () => [...tasks.values()],
    /** @param {string} query */
    search: query =>
      [...tasks.values()].filter(({ title }) => title.toLowerCase().includes(query.toLowerCase())),
    /** @param {Partial<Task>} given */
    add({ title }) {
      const id = `task-${++lastId}`
      tasks.set(id, { id, title: shortText(title, 'A title'), column: 'todo', files: [] })
      return find(id)
    },
    /** @param {string} id @param {Partial<Task>} given */
    change(id, given) {
      const { title, column } = { ...find(id), ...given }
      if (!COLUMNS.includes(column)) throw new Refusal(422, 'There is no such column')
      tasks.set(id, { ...find(id), title: shortText(title, 'A title'), column })
      return find(id)
    },
    /** @param {string} id */
    remove: id => void tasks.delete(id),
    /** @param {string} id @param {unknown} name */
    attach(id, name) {
      find(id).files.push(shortText(name, 'A file name'))
      return find(id)
    },
    summary() {
      const sentences = Object.entries(PHRASES).map(([column, phrase]) => {
        const titles = [...tasks.values()].filter(task => task.column === column)
        return `${phrase}: ${titles.map(task => `“${task.title}”`).join(', ') || 'nothing'}.`
      })
      return `The board has ${tasks.size} ${tasks.size === 1 ? 'task' : 'tasks'}. ${sentences.join(' ')}`
    },
  }
}

/** A stand-in for real accounts: any name may sign in, and may always get a new token. */
export function createAccounts() {
  /** @type {Map<string, number>} */
  const expiries = new Map()
  return {
    /** @param {unknown} name */
    signIn(name) {
      const user = {
        name: shortText(name, 'A name'),
        token: randomUUID(),
        expiresAt: Date.now() + TOKEN_LIFE,
      }
      expiries.set(`Bearer ${user.token}`, user.expiresAt)
      return user
    },
    /** @param {string | undefined} authorization */
    check(authorization) {
      if (!((expiries.get(authorization ?? '') ?? 0) > Date.now()))
        throw new Refusal(401, 'The token has expired')
    },
    expireAll: () => expiries.clear(),
  }
}
