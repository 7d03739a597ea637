import type { Command } from '../command.js'
import type { ActionTypes } from '../types.js'

export interface TimerEvent {
  /** How many times this timer has fired before. */
  iteration: number
}

interface TimerSpec {
  /**
   * What to dispatch, or a function that gives it, or gives nothing.
   * @default {type: name, payload: {iteration}}
   */
  action?:
    { type: string; [more: string]: unknown } | { type: string } | ((event: TimerEvent) => unknown)
  /** Stops the timers that have this name first. @default false */
  restart?: boolean
}

export interface DelaySpec extends TimerSpec {
  /** In ms. */
  after: number
}

export interface IntervalSpec extends TimerSpec {
  /** In ms, 1 or more. */
  every: number
}

export interface WatchdogSpec extends DelaySpec {
  /** The actions that start the count again. @default all */
  watch?: ActionTypes
  /** Ends after firing, instead of waiting for the next watched action. @default false */
  once?: boolean
  /** Keeps firing every `after` ms for as long as the actions stay away. @default false */
  repeat?: boolean
}

export interface TimerAction extends Command<boolean> {
  type: 'oxide/delay' | 'oxide/interval' | 'oxide/watchdog'
  payload: string
  meta: { arg: DelaySpec | IntervalSpec | WatchdogSpec }
}

/** Returns whether a timer was started. */
export type TimerDispatch = (action: TimerAction) => boolean
