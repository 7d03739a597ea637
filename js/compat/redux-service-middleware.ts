import type { Middleware, MiddlewareAPI } from 'redux'
import { isAction, isReplayed, type Next } from '../middleware.js'
import { axios, type AxiosConfig } from './internal/axios.js'
import { reporting } from './internal/errors.js'
import { isThenable } from '../effects/engine.js'

export interface ServiceOptions {
  config?: {
    /** axios options for every request. */
    baseConfig?: AxiosConfig
    /** The request that each action type makes. */
    serviceConfig?: Record<string, { url: string; method: string }>
  }
  /** Handed to each function of an action. */
  dependencies?: object
}

interface ServiceAction {
  type: string
  payload?: unknown
  validate?: (tools: object) => unknown
  process?: (tools: object) => unknown
  complete?: (tools: object) => unknown
}

const METHODS = ['GET', 'POST', 'PUT']

export function dataService({ config, dependencies }: ServiceOptions = {}): Middleware {
  const services = new Map(Object.entries(config?.serviceConfig ?? {}))

  /** The promise of the action's result, if it has any asynchronous work. */
  function start(type: string, content: unknown): PromiseLike<unknown> | undefined {
    const later = isThenable(content) ? content : undefined
    const service = services.get(type)
    if (!service || !METHODS.includes(service.method)) return later
    const { url, method } = service
    const call = async (value: unknown): Promise<unknown> => {
      const carried =
        method === 'GET'
          ? { params: { ...config?.baseConfig?.params, ...(value as object) } }
          : { data: value }
      return (await axios({ ...config?.baseConfig, url, method, ...carried })).data
    }
    return later ? Promise.resolve(later).then(call) : call(content)
  }

  function handle(
    { dispatch, getState }: MiddlewareAPI,
    next: Next,
    action: ServiceAction,
  ): unknown {
    const { type, payload = {}, validate, process, complete } = action
    const content: unknown = typeof payload === 'function' ? payload({ ...dependencies }) : payload
    const tools = { ...dependencies, dispatch, getState }
    const finish = (suffix: string, field: string) => (result: unknown) => {
      reporting(() => complete?.({ [field]: result, ...tools }))
      reporting(() => next({ type: `${type}_${suffix}`, payload: result }))
    }
    function accept(): unknown {
      const work = start(type, content)
      if (work) {
        work.then(finish('FULFILLED', 'response'), finish('REJECTED', 'error'))
        next({ type: `${type}_PENDING` })
      }
      return process ? void process(tools) : next(action)
    }
    return validate
      ? validate({ ...tools, accept: () => void accept(), reject: () => {} })
      : accept()
  }

  return store => next => action =>
    isAction(action) && !isReplayed(action, store) ? handle(store, next, action) : next(action)
}
