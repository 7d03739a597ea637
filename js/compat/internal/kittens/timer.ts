import type { Middleware } from 'redux'
import { abort } from '../../../lifecycle.js'
import { inbox } from '../../../observe.js'
import { interval } from '../../../timers/actions.js'
import type { TimerEvent } from '../../../timers/types.js'
import { timersEngine } from '../engines.js'
import { emitter, isCommand, type KittenOptions } from './common.js'

interface TimerCommand {
  method?: string
  id?: string | number
  name?: string
  interval?: number
}

/** For `{use: 'timer', method, id, interval}`: `start`, a `tick` each interval, and `stop`. */
export function timerKitten(options: KittenOptions = {}): Middleware {
  const engine = timersEngine()
  return store => next => action => {
    if (!isCommand<TimerCommand>(action, 'timer')) return next(action)
    const send = inbox(engine, store)
    const isRunning = (id: unknown): unknown =>
      send({ type: 'oxide/hasTimer', payload: `timer ${String(id)}` })
    const { method, name, interval: every = 1000 } = action.payload
    const isByName = method !== 'start' && name !== undefined && isRunning(name)
    const id = action.payload.id ?? (isByName ? name : 'default_timer')
    const emit = emitter('timer', options, action, next)

    if (method === 'stop') {
      send(abort(`timer ${id}`))
      return emit('stop')
    }
    if (method !== (isRunning(id) ? 'restart' : 'start')) return undefined
    const tick = (meta: TimerEvent): undefined => void emit('tick', { meta })
    send(
      interval(`timer ${id}`, {
        every: Number(every) === 0 ? 1 : Number(every),
        restart: true,
        action: tick,
      }),
    )
    return emit('start')
  }
}
