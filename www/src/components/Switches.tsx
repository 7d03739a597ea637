import type { ReactNode } from 'react'
import { setMode } from '../features/live.ts'
import { useDispatch, useSelector } from '../store.ts'
import type { ServerMode } from '../types.ts'
import { Panel } from './Panel.tsx'

const MODES: Record<ServerMode, string> = {
  normal: 'Answers in 80 ms.',
  slow: 'Answers in 1.5 s. Type a search, pause, and type on.',
  failing: 'Two requests in three get a 503.',
  unreachable: 'Drops every connection. Edits wait in the outbox.',
}

export function Switches(): ReactNode {
  const dispatch = useDispatch()
  const current = useSelector(state => state.server.mode)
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
              onChange={() => void dispatch(setMode(mode))}
            />
            {mode}
          </label>
        ))}
      </fieldset>
      <p className="faint">{MODES[current]}</p>
    </Panel>
  )
}
