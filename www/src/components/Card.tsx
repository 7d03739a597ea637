import type { ReactNode } from 'react'
import { abort } from 'redux-oxide'
import { COLUMNS, removeTask, saveTask, type ShownTask } from '../features/board.ts'
import { attach } from '../features/files.ts'
import { useDispatch, useSelector } from '../store.ts'

/** The task that the keyboard last moved, which gets the focus back in its new column. */
let moved: string | undefined

export function Card({ task: { isUnsent, ...task } }: { task: ShownTask }): ReactNode {
  const dispatch = useDispatch()
  const isSignedIn = useSelector(state => state.user !== null)
  const uploads = Object.entries(useSelector(state => state.uploads))
  const at = COLUMNS.findIndex(({ id }) => id === task.column)
  const moves = [
    { arrow: '←', to: COLUMNS[at - 1] },
    { arrow: '→', to: COLUMNS[at + 1] },
  ]

  function takeFocus(card: HTMLElement | null): void {
    if (!card || moved !== task.id) return
    moved = undefined
    card.focus()
  }

  return (
    <li
      className={isUnsent ? 'card unsent' : 'card'}
      aria-label={task.title}
      tabIndex={-1}
      ref={takeFocus}
    >
      <p>{task.title}</p>
      {task.files.length > 0 && <p className="faint">{task.files.join(', ')}</p>}
      {uploads
        .filter(([, upload]) => upload.taskId === task.id)
        .map(([id, { name, share }]) => (
          <div className="row" key={id}>
            <span className="faint">{name}</span>
            <button className="last" onClick={() => dispatch(abort(id))}>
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
                    moved = task.id
                    void dispatch(saveTask({ ...task, column: to.id }))
                  }}
                >
                  {arrow}
                </button>
              ),
          )}
          <label className="button">
            Attach
            <input
              className="unseen"
              type="file"
              multiple
              onChange={({ target }) => {
                for (const file of target.files ?? []) void dispatch(attach({ id: task.id, file }))
                target.value = ''
              }}
            />
          </label>
          <button
            className="last"
            aria-label="Delete"
            onClick={() => void dispatch(removeTask(task))}
          >
            ✕
          </button>
        </div>
      )}
    </li>
  )
}
