import { nanoid } from '@reduxjs/toolkit'
import type { ReactNode } from 'react'
import { tempId } from 'redux-oxide'
import { useMutation, useQuery } from 'redux-oxide/react'
import { addTask, COLUMNS, keyOf, listTasks } from '../features/board.ts'
import { drafted, suggest } from '../features/ideas.ts'
import { busy } from '../features/presence.ts'
import { findTasks, typed } from '../features/search.ts'
import { useDispatch, useSelector } from '../store.ts'
import { Card } from './Card.tsx'
import { Summary } from './Summary.tsx'

export function Board(): ReactNode {
  const dispatch = useDispatch()
  const { text, query } = useSelector(state => state.search)
  const { data: tasks, error } = useQuery(listTasks())
  const { data: found } = useQuery(query ? findTasks(query) : null, { keepPrevious: true })
  const shown = found ?? tasks ?? []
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
                  <Card key={keyOf(task)} task={task} />
                ))}
            </ul>
          </section>
        ))}
      </div>
      {!tasks && <p className="faint">{error ? 'The board could not be loaded.' : 'Loading…'}</p>}
      {found?.length === 0 && <p className="faint">No task matches “{query}”.</p>}
      <Summary />
    </section>
  )
}

function NewTask(): ReactNode {
  const dispatch = useDispatch()
  const [send] = useMutation(addTask)
  const draft = useSelector(state => state.draft)
  const isSignedIn = useSelector(state => state.user !== null)
  const isThinking = useSelector(state => busy.isLoading(state, suggest))
  function add(): void {
    void send({ id: tempId(), key: nanoid(), title: draft.trim() })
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
