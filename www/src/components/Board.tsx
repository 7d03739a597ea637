import { nanoid } from '@reduxjs/toolkit'
import type { ReactNode } from 'react'
import { COLUMNS, saveTask, selectTasks } from '../features/board.ts'
import { drafted, suggest } from '../features/ideas.ts'
import { busy } from '../features/presence.ts'
import { typed } from '../features/search.ts'
import { useDispatch, useSelector } from '../store.ts'
import { Card } from './Card.tsx'

export function Board(): ReactNode {
  const dispatch = useDispatch()
  const tasks = useSelector(selectTasks)
  const { text, found } = useSelector(state => state.search)
  const shown = tasks.filter(task => found?.includes(task.id) ?? true)
  return (
    <section className="panel" aria-label="Board">
      <div className="tools">
        <search className="row">
          <input
            type="search"
            aria-label="Search"
            placeholder="Search the board"
            value={text}
            onChange={event => dispatch(typed(event.target.value))}
          />
        </search>
        <NewTask />
      </div>
      <div className="columns">
        {COLUMNS.map(({ id, title }) => (
          <section className="column" key={id} aria-label={title}>
            <h3>{title}</h3>
            <ul>
              {shown
                .filter(task => task.column === id)
                .map(task => (
                  <Card key={task.id} task={task} />
                ))}
            </ul>
          </section>
        ))}
      </div>
      {found?.length === 0 && <p className="faint">No task matches “{text}”.</p>}
    </section>
  )
}

function NewTask(): ReactNode {
  const dispatch = useDispatch()
  const draft = useSelector(state => state.draft)
  const isSignedIn = useSelector(state => state.user !== null)
  const isThinking = useSelector(state => busy.isLoading(state, suggest))
  function add(): void {
    void dispatch(saveTask({ id: nanoid(), title: draft.trim(), column: 'todo', files: [] }))
    dispatch(drafted(''))
  }
  return (
    <form
      className="row"
      onSubmit={event => {
        event.preventDefault()
        add()
      }}
    >
      <input
        aria-label="New task"
        placeholder={isSignedIn ? 'New task' : 'Sign in to add a task'}
        maxLength={120}
        value={draft}
        onChange={event => dispatch(drafted(event.target.value))}
      />
      <button type="button" onClick={() => void dispatch(suggest(undefined))}>
        {isThinking ? 'Thinking…' : 'Suggest'}
      </button>
      <button className="primary" disabled={!isSignedIn || !draft.trim()}>
        Add
      </button>
    </form>
  )
}
