import { useState, type ReactNode } from 'react'
import { useMutation } from 'redux-oxide/react'
import { changeTask, type Write } from '../features/board.ts'

/** A task's title, which a click turns into a field. */
export function Title({ task }: { task: Write }): ReactNode {
  const { title } = task
  const [change] = useMutation(changeTask)
  const [draft, setDraft] = useState<string>()
  const [hadKeys, setHadKeys] = useState(false)

  function save(): void {
    const to = draft?.trim()
    if (to && to !== title) void change({ ...task, to: { title: to } })
    setDraft(undefined)
  }

  if (draft === undefined) {
    return (
      <button className="title" title="Rename" autoFocus={hadKeys} onClick={() => setDraft(title)}>
        {title}
      </button>
    )
  }
  return (
    <input
      aria-label="Title"
      autoFocus
      maxLength={120}
      value={draft}
      onChange={event => setDraft(event.target.value)}
      onFocus={() => setHadKeys(false)}
      onBlur={save}
      onKeyDown={event => {
        if (event.nativeEvent.isComposing || !['Enter', 'Escape'].includes(event.key)) return
        // Or Enter would go on to press the button that takes the focus.
        event.preventDefault()
        setHadKeys(true)
        if (event.key === 'Enter') save()
        else setDraft(undefined)
      }}
    />
  )
}
