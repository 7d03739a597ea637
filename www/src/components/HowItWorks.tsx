import { useState, type ReactNode } from 'react'
import { Panel } from './Panel.tsx'
import { Source } from './Source.tsx'

const JOBS = {
  queries:
    'The board is a cached query. Each write shows at once, and only it is undone if it fails.',
  http: 'Every request, the token and its refresh, retries, the streamed summary, and uploads.',
  orchestrate: 'Search as you type.',
  effects: 'The Suggest button runs a task with an injected service.',
  timers: 'The countdowns, and hiding a notice.',
  loading: 'The count of work in flight, at the top of the page.',
  sockets: 'Changes from other tabs and other people arrive live.',
  session:
    'The user, the board and your half-typed task survive a reload and follow you to other tabs.',
  idle: 'A warning after 45 seconds away, and a sign-out after 60.',
  offline: 'Edits are stored before they are sent, and go in order when the server is back.',
  replay: 'Recording, and playing it back with no request sent.',
}

export function HowItWorks(): ReactNode {
  const [shown, show] = useState<keyof typeof JOBS>('queries')
  return (
    <Panel title="The code behind it" className="how">
      <div className="row">
        {(Object.keys(JOBS) as (keyof typeof JOBS)[]).map(name => (
          <button key={name} aria-pressed={name === shown} onClick={() => show(name)}>
            {name}
          </button>
        ))}
      </div>
      <p className="faint">{JOBS[shown]}</p>
      <Source name={shown} />
    </Panel>
  )
}
