import type { ReactNode } from 'react'
import { useMutation, useQuery } from 'redux-oxide/react'
import { readMode, setMode } from '../features/live.ts'
import type { ServerMode } from '../types.ts'
import { Panel } from './Panel.tsx'

const MODES: Record<ServerMode, string> = {
  normal: 'Answers in 80 ms.',
  slow: 'Answers in 1.5 s. Type a search, pause, and type on.',
  failing: 'Two requests in three get a 503.',
  unreachable: 'Drops every connection. Edits wait in the outbox.',
}

export function Switches(): ReactNode {
  const { data: current = 'normal' } = useQuery(readMode(), { staleAfter: 0 })
  const [switchTo] = useMutation(setMode)
  return (
    <Panel title="Server">
      <fieldset aria-label="How the server behaves">
        {(Object.keys(MODES) as ServerMode[]).map(mode => (
          <label className="button" key={mode}>
            <input
              className="unseen"
              type="radio"
              name="mode"
              checked={mode === current}
              onChange={() => void switchTo(mode)}
            />
            {mode}
          </label>
        ))}
      </fieldset>
      <p className="faint">{MODES[current]}</p>
    </Panel>
  )
}
