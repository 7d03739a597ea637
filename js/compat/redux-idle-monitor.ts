import type { Middleware, Reducer, UnknownAction } from 'redux'
import createIdleMonitor from '../generated/entries/idle_monitor.js'
import { typeOf } from '../middleware.js'
import { reporting } from './internal/errors.js'

/** A thunk, or an action. */
type Dispatchable = ((dispatch: never, getState: never) => unknown) | UnknownAction

export interface IdleMonitorOptions {
  /** Action types are `IDLE_<APPNAME>_<NAME>`. */
  appName: string
  IDLE_STATUSES: readonly string[]
  /** A thunk that gives the ms from the status before to this one. */
  idleStatusDelay: (status: string) => Dispatchable
  activeStatusAction: Dispatchable
  idleStatusAction: (status: string) => Dispatchable
  /** @default the mouse, keyboard, wheel and touch events of the original */
  activeEvents?: readonly string[]
  /**
   * `mouse` is the pixels that a pointer must move, and `phaseOffMS` the ms for which detection
   * rests after activity. @default { mouse: 20, phaseOffMS: 2000 }
   */
  thresholds?: { mouse?: number; phaseOffMS?: number; phaseOnMS?: number }
  [withoutEffect: string]: unknown
}

export interface IdleMonitorState {
  idleStatus: string
  isRunning: boolean
  isDetectionRunning: boolean
  isIdle: boolean
  lastActive: number
  lastEvent: { x?: number; y?: number; type: string | null }
}

export interface IdleMonitor {
  reducer: Reducer<IdleMonitorState>
  middleware: Middleware
  actions: {
    start: () => UnknownAction
    stop: () => UnknownAction
    gotoIdleStatus: (idleStatus: string) => UnknownAction
  }
}

type Payload = Partial<IdleMonitorState> & {
  activeStatus?: string
  nextIdleStatus?: string
  isTransition?: boolean
}

interface Engine {
  listen: () => void
  pause: (time?: number, resume?: () => void) => void
  wait: (time?: number, then?: () => void) => void
  tell: (message: string) => void
}

const ACTIVE = 'ACTIVE'
const EVENTS =
  'mousemove keydown wheel DOMMouseScroll mouseWheel mousedown touchstart touchmove MSPointerDown MSPointerMove'
const REQUIRED = [
  'appName',
  'IDLE_STATUSES',
  'idleStatusDelay',
  'activeStatusAction',
  'idleStatusAction',
]

export default function configure(options: IdleMonitorOptions): IdleMonitor {
  const missing = REQUIRED.find(name => !options?.[name])
  if (missing) throw new TypeError(`redux-idle-monitor: the option "${missing}" is required`)
  const { IDLE_STATUSES: statuses, idleStatusDelay, activeStatusAction, idleStatusAction } = options
  const { mouse = 20, phaseOffMS = options.thresholds ? 0 : 2000 } = options.thresholds ?? {}
  const prefix = `IDLE_${options.appName.toUpperCase().replace(/-+\s+/, '_')}_`
  const nameOf = (action: unknown): string | false => {
    const type = typeOf(action)
    return typeof type === 'string' && type.startsWith(prefix) && type.slice(prefix.length)
  }
  const create = (name: string, payload?: Payload): UnknownAction =>
    payload ? { type: prefix + name, payload } : { type: prefix + name }

  const initial: IdleMonitorState = {
    idleStatus: ACTIVE,
    isRunning: false,
    isDetectionRunning: false,
    isIdle: false,
    lastActive: Date.now(),
    lastEvent: { x: -1, y: -1, type: null },
  }

  const reducer: Reducer<IdleMonitorState> = (state = initial, action) => {
    const name = nameOf(action)
    if (!name) return state
    const payload = (action.payload ?? {}) as Required<Payload>
    const enter = (idleStatus = ACTIVE): IdleMonitorState => ({
      ...state,
      idleStatus,
      isIdle: idleStatus !== ACTIVE,
    })
    switch (name) {
      case 'START':
      case 'STOP':
        return { ...state, isRunning: name === 'START' }
      case 'ACTIVITY_DETECTION':
        return { ...state, isDetectionRunning: payload.isDetectionRunning }
      case 'ACTIVITY':
        return { ...enter(), lastActive: payload.lastActive, lastEvent: payload.lastEvent }
      case 'GOTO_IDLE_STATUS':
        return enter(payload.idleStatus)
      case 'NEXT_IDLE_STATUS':
        return enter(payload.nextIdleStatus)
      case 'LAST_IDLE_STATUS':
        return enter(statuses.at(-1))
      default:
        return state
    }
  }

  const middleware: Middleware = store => next => {
    const dispatch = store.dispatch as (action: unknown) => unknown
    const isIdle = (): boolean =>
      (store.getState() as { idle?: IdleMonitorState }).idle?.idleStatus !== ACTIVE
    let isStarted = false

    function onActivity({
      pageX: x,
      pageY: y,
      type,
    }: {
      pageX?: number
      pageY?: number
      type: string
    }): void {
      const payload = { activeStatus: ACTIVE, lastActive: Date.now(), lastEvent: { x, y, type } }
      dispatch(create('ACTIVITY', { ...payload, isTransition: isIdle() }))
    }
    const engine = createIdleMonitor({
      events: options.activeEvents ?? EVENTS.split(' '),
      threshold: mouse,
      key: 'idlemonitor',
      onActivity,
      onRemote(message: string | null) {
        const { isActive } = JSON.parse(message ?? '{}') as { isActive?: boolean }
        if (isActive) onActivity({ type: 'local' })
      },
    }) as Engine

    const tell = (message: object): unknown => reporting(() => engine.tell(JSON.stringify(message)))

    function detect(isDetectionRunning: boolean, resumeAfter?: number): void {
      if (isDetectionRunning) engine.listen()
      else engine.pause(resumeAfter, () => detect(true))
      dispatch(create('ACTIVITY_DETECTION', { isDetectionRunning }))
    }

    /** A status action may have stopped the monitor. */
    function headFor(index: number): void {
      const nextIdleStatus = statuses[index]
      if (!isStarted) return
      if (nextIdleStatus) dispatch(create('NEXT_IDLE_STATUS', { nextIdleStatus }))
      else tell({ isActive: false })
    }

    function arrive(status: string, action: unknown): unknown {
      const wasIdle = isIdle()
      engine.wait()
      const result = next(action)
      if (status !== ACTIVE) dispatch(idleStatusAction(status))
      else if (wasIdle) dispatch(activeStatusAction)
      headFor(statuses.indexOf(status) + 1)
      return result
    }

    function holdBack(status: string, action: unknown): () => void {
      const delay = dispatch(idleStatusDelay(status))
      const which = `for idleStatus === '${status}'`
      if (!delay) throw new Error(`must return an idle status delay ${which}`)
      if (typeof delay !== 'number')
        throw new Error(`idle status delay must be a number type ${which}`)
      engine.wait(delay, () => arrive(status, action))
      return () => engine.wait()
    }

    return action => {
      const name = nameOf(action)
      if (!name) return next(action)
      const payload = (action as { payload?: Payload }).payload ?? {}
      if (name === 'NEXT_IDLE_STATUS') return holdBack(payload.nextIdleStatus as string, action)
      if (name === 'GOTO_IDLE_STATUS') return arrive(payload.idleStatus as string, action)
      if (name === 'STOP' || name === 'LAST_IDLE_STATUS') engine.wait()
      if (name === 'LAST_IDLE_STATUS') dispatch(idleStatusAction(statuses.at(-1) as string))
      if (name === (isStarted ? 'STOP' : 'START')) detect((isStarted = !isStarted))
      if (name === 'ACTIVITY' && phaseOffMS && isStarted) detect(false, phaseOffMS)
      const result = next(action)
      if (name === 'ACTIVITY') {
        if (payload.lastEvent?.type !== 'local') tell({ isActive: true, lastActive: Date.now() })
        if (payload.isTransition) dispatch(activeStatusAction)
      }
      if (name === 'START' || name === 'ACTIVITY') headFor(0)
      return result
    }
  }

  const actions = {
    start: () => create('START'),
    stop: () => create('STOP'),
    gotoIdleStatus: (idleStatus: string) => create('GOTO_IDLE_STATUS', { idleStatus }),
  }
  return { reducer, middleware, actions }
}
