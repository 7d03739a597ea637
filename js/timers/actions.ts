import { command } from '../command.js'
import type { DelaySpec, IntervalSpec, TimerAction, WatchdogSpec } from './types.js'

function timer(
  type: TimerAction['type'],
  name: string,
  spec: unknown,
  field: string,
  more?: object,
): TimerAction {
  const arg = { ...(typeof spec === 'object' ? spec : { [field]: spec }), ...more } as DelaySpec
  return command({ type, payload: name, meta: { arg } })
}

/** An action that dispatches another later. A number is `after`. */
export function delay(name: string, spec: number | DelaySpec): TimerAction {
  return timer('oxide/delay', name, spec, 'after')
}

/** An action that starts an interval, unless one of this name is running. A number is `every`. */
export function interval(name: string, spec: number | IntervalSpec): TimerAction {
  return timer('oxide/interval', name, spec, 'every')
}

/** An action that watches for others to stay away, unless one of this name does. A number is `after`. */
export function watchdog(name: string, spec: number | WatchdogSpec): TimerAction {
  return timer('oxide/watchdog', name, spec, 'after')
}

/** A watchdog that fires once, when no action at all has come for `after` ms. */
export function whenQuiet(name: string, spec: number | DelaySpec): TimerAction {
  return timer('oxide/watchdog', name, spec, 'after', { once: true })
}
