import type { ReactNode } from 'react'
import { away, busy } from '../features/presence.ts'
import { useSelector } from '../store.ts'

export function Status(): ReactNode {
  const inFlight = useSelector(state => (busy.isSlow(state) ? busy.count(state) : 0))
  const isOnline = useSelector(state => state.outbox.online)
  const viewers = useSelector(state => state.viewers)
  return (
    <div className="row">
      <span className={inFlight ? 'pill busy' : 'pill'}>{inFlight || 'Nothing'} in flight</span>
      <span className={viewers ? 'pill good' : 'pill bad'}>
        {viewers ? `${viewers} here` : 'Reconnecting'}
      </span>
      <span className={isOnline ? 'pill good' : 'pill bad'} role="status">
        {isOnline ? 'Online' : 'Offline'}
      </span>
    </div>
  )
}

export function Notices(): ReactNode {
  const notice = useSelector(state => state.notice)
  // The time of the last tick while the warning is up, so that each tick draws the countdown anew.
  const warnedAt = useSelector(state => state.user && state.away.stage === 'warned' && state.now)
  return (
    <div className="notices" role="status">
      {notice && <p>{notice}</p>}
      {warnedAt && <p>Still there? Signing you out in {Math.ceil(away.timeLeft() / 1000)} s.</p>}
    </div>
  )
}
