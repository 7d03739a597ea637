import type { ReactNode } from 'react'
import { busy } from '../features/presence.ts'
import { stopSummary, summarise } from '../features/summary.ts'
import { useDispatch, useSelector } from '../store.ts'

export function Summary(): ReactNode {
  const dispatch = useDispatch()
  const text = useSelector(state => state.summary)
  const isStreaming = useSelector(state => busy.isLoading(state, summarise))
  return (
    <div className="summary">
      <button
        onClick={() => void (isStreaming ? dispatch(stopSummary) : dispatch(summarise(undefined)))}
      >
        {isStreaming ? 'Stop summary' : 'Summarise'}
      </button>
      <output aria-label="Summary" aria-busy={isStreaming}>
        {text || <span className="faint">The server streams its answer word by word.</span>}
      </output>
    </div>
  )
}
