import type { ReactNode } from 'react'
import type { OutboxRequest } from 'redux-oxide'
import { addTask, outbox, removeTask, type Write } from '../features/board.ts'
import { useSelector } from '../store.ts'
import { Panel } from './Panel.tsx'

const VERBS = { [addTask.typePrefix]: 'Add', [removeTask.typePrefix]: 'Delete' }

export function Outbox(): ReactNode {
  const { queued, failed } = useSelector(state => state.outbox)
  return (
    <Panel title="Outbox">
      {queued.length + failed.length === 0 ? (
        <p className="faint">Nothing is waiting to be sent.</p>
      ) : (
        <ol className="queue">
          {queued.map(request => (
            <Entry key={request.requestId} request={request} />
          ))}
          {failed.map(request => (
            <Entry key={request.requestId} request={request} failure={request.error.message} />
          ))}
        </ol>
      )}
    </Panel>
  )
}

function Entry({
  request: { requestId, name, arg },
  failure,
}: {
  request: OutboxRequest
  failure?: string
}): ReactNode {
  return (
    <li className="row">
      <p>
        {VERBS[name] ?? 'Change'} “{(arg as Write).title}”
        {failure && <span className="faint"> {failure}</span>}
      </p>
      {failure && <button onClick={() => void outbox.retry(requestId)}>Retry</button>}
      <button onClick={() => void outbox.discard(requestId)}>Discard</button>
    </li>
  )
}
