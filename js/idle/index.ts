import type { Middleware, Reducer } from 'redux'
import createIdle from '../generated/entries/idle.js'
import { bind, type BoundEngine } from '../middleware.js'
import { enrol } from '../mistakes.js'
import type { CommonOptions, Disposable } from '../types.js'

export interface IdleOptions<Stage extends string = string> extends CommonOptions {
  /** In ascending order. `after` is in ms since the last activity. */
  stages: readonly { name: Stage; after: number }[]
  /** Tabs with the same name have one clock, which survives a reload. By default each has its own. */
  shared?: string
  /**
   * The DOM events that count as activity.
   * @default ['keydown', 'mousedown', 'mousemove', 'pointerdown', 'touchstart', 'touchmove', 'wheel']
   */
  events?: readonly string[]
}

/** The payload of `oxide/idle`, and the reducer's state. */
export interface IdleState<Stage extends string = string> {
  stage: Stage | 'active'
  /** In ms since 1970, as of the last change of stage; `null` before the first. */
  lastActive: number | null
}

interface IdleControls<Stage extends string> extends Disposable {
  /** Starts again after `stop()`, counting from now. */
  start: () => void
  /** Stops listening and counting. Called before the store exists, it prevents the start. */
  stop: () => void
  /** Counts as activity now. */
  reset: () => void
  /** The ms until this stage, or the last one; `Infinity` while stopped. */
  timeLeft: (stage?: Stage) => number
}

export interface IdleMiddleware<Stage extends string = string>
  extends Middleware, IdleControls<Stage> {
  reducer: Reducer<IdleState<Stage>>
}

/** The middleware that dispatches `oxide/idle` as the user goes idle, and when they return. */
export function idle<const Stage extends string>(
  options: IdleOptions<Stage>,
): IdleMiddleware<Stage> {
  const engine = createIdle(options) as BoundEngine & IdleControls<Stage>
  const { start, stop, reset, timeLeft, dispose } = engine
  const initial: IdleState<Stage> = { stage: 'active', lastActive: null }
  const reducer: Reducer<IdleState<Stage>> = (state = initial, action) =>
    action.type === 'oxide/idle' ? (action.payload as IdleState<Stage>) : state
  const handler = bind('idle', engine, () => next => next)
  return Object.assign(enrol('idle', engine, options, handler), {
    reducer,
    start,
    stop,
    reset,
    timeLeft,
    dispose,
  })
}
