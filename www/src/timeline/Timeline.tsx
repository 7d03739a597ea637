import { useEffect, useState, type CSSProperties, type ReactNode } from 'react'
import { log, WINDOW } from './log.ts'

const LANES = ['actions', 'search', 'tasks', 'files', 'user', 'summary', 'ideas']

function useNow(): number {
  const [now, setNow] = useState(() => performance.now())
  useEffect(() => {
    const isCalm = matchMedia('(prefers-reduced-motion: reduce)').matches
    const timer = setInterval(() => setNow(performance.now()), isCalm ? 1000 : 50)
    return () => clearInterval(timer)
  }, [])
  return now
}

export function Timeline(): ReactNode {
  const now = useNow()
  const share = (ms: number): string => `${(100 * ms) / WINDOW}%`
  const place = (start: number, end = start): CSSProperties => ({
    right: share(Math.max(now - end, 0)),
    width: end > start ? share(end - start) : undefined,
  })
  const latest = log.marks
    .filter(mark => mark.kind === 'action')
    .slice(-6)
    .reverse()

  return (
    <section className="panel timeline" aria-labelledby="timeline">
      <header>
        <h2 id="timeline">Timeline</h2>
        <ul className="legend">
          {['pending', 'fulfilled', 'rejected', 'aborted', 'retry'].map(kind => (
            <li key={kind}>
              <i className={kind} /> {kind}
            </li>
          ))}
        </ul>
      </header>
      <div
        className="chart"
        role="img"
        aria-label="The actions and requests of the last 20 seconds"
      >
        {LANES.map(lane => (
          <div className="lane" key={lane} data-lane={lane}>
            <span>{lane}</span>
            <div>
              {log.bars
                .filter(bar => bar.lane === lane)
                .map(bar => (
                  <i
                    key={bar.id + bar.start}
                    className={bar.outcome}
                    title={`${bar.name}: ${bar.outcome}`}
                    style={place(bar.start, bar.end ?? now)}
                  />
                ))}
              {log.marks
                .filter(mark => mark.lane === lane)
                .map(mark => (
                  <i key={mark.id} className={mark.kind} title={mark.name} style={place(mark.at)} />
                ))}
            </div>
          </div>
        ))}
      </div>
      <ol className="latest" aria-label="The latest actions">
        {latest.map(mark => (
          <li key={mark.id}>{mark.name}</li>
        ))}
      </ol>
    </section>
  )
}
