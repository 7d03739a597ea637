import type { ReactNode } from 'react'
import { abort } from 'redux-oxide'
import { useMutation } from 'redux-oxide/react'
import { addTask, changeTask, COLUMNS, keyOf, removeTask, type Write } from '../features/board.ts'
import { attach } from '../features/files.ts'
import { useDispatch, useSelector } from '../store.ts'
import type { Task } from '../types.ts'
import { Title } from './Title.tsx'

/** The task that the keyboard last moved, which gets the focus back in its new column. */
let moved: string | undefined

export function Card({ task }: { task: Task }): ReactNode {
  const { id, key, title } = task
  const dispatch = useDispatch()
  const [change] = useMutation(changeTask)
  const [remove] = useMutation(removeTask)
  const oldestUnsent = useSelector(
    state => state.outbox.queued.find(({ arg }) => keyOf(arg as Write) === keyOf(task))?.name,
  )
  const isSignedIn = useSelector(state => state.user !== null)
  const uploads = Object.entries(useSelector(state => state.uploads))
  const at = COLUMNS.findIndex(column => column.id === task.column)
  const moves = [
    { arrow: '←', to: COLUMNS[at - 1] },
    { arrow: '→', to: COLUMNS[at + 1] },
  ]

  function takeFocus(card: HTMLElement | null): void {
    if (!card || moved !== id) return
    moved = undefined
    card.focus()
  }

  return (
    <li
      className={oldestUnsent ? 'card unsent' : 'card'}
      aria-label={title}
      tabIndex={-1}
      ref={takeFocus}
    >
      {isSignedIn ? <Title task={{ id, key, title }} /> : <p>{title}</p>}
      {task.files.length > 0 && <p className="faint">{task.files.join(', ')}</p>}
      {uploads
        .filter(([, upload]) => upload.taskId === id)
        .map(([requestId, { name, share }]) => (
          <div className="row" key={requestId}>
            <span className="faint">{name}</span>
            <button className="last" onClick={() => dispatch(abort(requestId))}>
              Cancel
            </button>
            <progress aria-label={`Uploading ${name}`} value={share} />
          </div>
        ))}
      {isSignedIn && (
        <div className="row">
          {moves.map(
            ({ arrow, to }) =>
              to && (
                <button
                  key={arrow}
                  aria-label={`Move to ${to.title}`}
                  onClick={() => {
                    moved = id
                    void change({ id, key, title, to: { column: to.id } })
                  }}
                >
                  {arrow}
                </button>
              ),
          )}
          {/* An upload is not durable, so it needs the real id. */}
          {oldestUnsent !== addTask.typePrefix && (
            <label className="button">
              Attach
              <input
                className="unseen"
                type="file"
                multiple
                onChange={({ target }) => {
                  for (const file of target.files ?? []) void dispatch(attach({ id, file }))
                  target.value = ''
                }}
              />
            </label>
          )}
          <button
            className="last"
            aria-label="Delete"
            onClick={() => void remove({ id, key, title })}
          >
            ✕
          </button>
        </div>
      )}
    </li>
  )
}
