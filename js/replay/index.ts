import { bind } from '../middleware.js'
import { enrol } from '../mistakes.js'
import { recorder, replayEngine } from './engine.js'
import type { ReplayMiddleware, ReplayOptions } from './types.js'

export type * from './types.js'

type Root = (state: unknown, action: { type: string; payload?: unknown }) => unknown

const wrap =
  (reducer: Root): Root =>
  (state, action) =>
    action.type === 'oxide/replay/start' ? action.payload : reducer(state, action)

/** The middleware that records actions and plays them again. It goes last in the chain. */
export function replay(options?: ReplayOptions): ReplayMiddleware {
  const engine = replayEngine(options)
  const { router, report, gate, attach, append, unsent, ...controls } = engine
  return Object.assign(
    enrol('replay', engine, options, bind('replay', engine, recorder(engine))),
    controls,
    {
      wrap: wrap as ReplayMiddleware['wrap'],
      record: (token?: string) => engine.record(token),
    },
  )
}
