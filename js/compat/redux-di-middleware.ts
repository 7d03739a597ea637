import type { Action, Dispatch, Middleware } from 'redux'
import type { ServiceClass } from '../effects/types.js'
import { effectsEngine } from './internal/engines.js'

export interface IInjectableActionCallbackParams<State, Dispatched extends Action = Action> {
  dispatch: Dispatch<Dispatched>
  getState: () => State
  getInjectable: <Service>(key: ServiceClass<Service>, container?: string) => Service
}

export type IInjectableActionCallback<State, Dispatched extends Action = Action> = (
  options: IInjectableActionCallbackParams<State, Dispatched>,
) => unknown

export type InjectableAction<State, Dispatched extends Action = Action> = Action & {
  inject: IInjectableActionCallback<State, Dispatched>
}

/** The part of an injector, such as that of `@furystack/inject`, that is used. */
interface Injector {
  setExplicitInstance(value: never, key?: never): unknown
  getInstance(key: never): unknown
}

export function isInjectableAction<State = unknown>(
  action: unknown,
): action is InjectableAction<State> {
  return typeof (action as { inject?: unknown } | null | undefined)?.inject === 'function'
}

export class ReduxDiMiddleware {
  private readonly engine = effectsEngine()
  private readonly injector: Injector | undefined

  /** An injector, if there is one, is the default container. */
  constructor(injector?: Injector) {
    this.injector = injector
  }

  /** Registers `value` under its own class. The second argument is another class, or a container. */
  setInjectable(value: object, keyOrContainer?: ServiceClass | string): void {
    if (typeof keyOrContainer === 'string')
      this.engine.provide(value.constructor, value, keyOrContainer)
    else if (this.injector)
      this.injector.setExplicitInstance(value as never, keyOrContainer as never)
    else this.engine.provide(keyOrContainer ?? value.constructor, value)
  }

  getInjectable<Service>(key: ServiceClass<Service>, container?: string): Service {
    if (this.injector && container === undefined)
      return this.injector.getInstance(key as never) as Service
    return this.engine.service(undefined, key, container) as Service
  }

  getMiddleware(): Middleware {
    const getInjectable = this.getInjectable.bind(this)
    return ({ dispatch, getState }) =>
      next =>
      action =>
        isInjectableAction(action)
          ? action.inject({ dispatch, getState, getInjectable })
          : next(action)
  }
}
