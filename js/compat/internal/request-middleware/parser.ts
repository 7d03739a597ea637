import type { Middleware } from 'redux'
import { isAction } from '../../../middleware.js'
import type { SomeAction } from '../../../types.js'
import { read } from '../client.js'

type Loose = Partial<Record<string, unknown>>
type Parse<Result = SomeAction> = (action: SomeAction, options: ParserOptions) => Result

export interface ParserOptions {
  /** Parses actions that have no `res` too. @default false */
  force?: boolean
  /** @default whether `res` has `toJSON` */
  isModel?: (action: SomeAction) => unknown
  /** @default whether `res` has `json` */
  isFetch?: (action: SomeAction) => unknown
  /** @default parses what `res.toJSON()` gives */
  parseModel?: Parse
  /** @default parses the JSON of the response */
  parseFetch?: Parse<Promise<SomeAction>>
  /** @default adds `model`, `models`, `modelList`, `ids` and `status` */
  parseJSON?: Parse
}

const hasMethod = (name: string) => (action: SomeAction) =>
  typeof (action.res as Loose | null | undefined)?.[name] === 'function'

const hasId = (model: Loose | null): model is Loose => model?.id !== undefined && model.id !== null

/** The original turns the id into a string in place. */
function withStringId(model: Loose | null): Loose | null {
  if (!hasId(model) || typeof model.id === 'string') return model
  const id = { value: String(model.id), enumerable: true, writable: true, configurable: true }
  const copy = Object.setPrototypeOf({ ...model }, Object.getPrototypeOf(model) as object) as Loose
  return Object.defineProperty(copy, 'id', id)
}

const parseJSON: Parse = (action, { force }) => {
  const res = action.res as Loose | null | undefined
  if (res === undefined && !force) return action
  const data = res?.body ?? res
  const given = (Array.isArray(data) ? data : data ? [data] : []) as (Loose | null)[]
  const modelList = given.map(withStringId)
  const identified = modelList.filter(hasId)
  const ids = identified.map(model => model.id)
  const models = Object.fromEntries(identified.map(model => [model.id, model])) as Loose
  const status = res?.status ?? (data ? 200 : 404)
  return { model: modelList[0], models, modelList, ids, status, ...action }
}

/** superagent's `toJSON` leaves the body out, and its responses need no converting. */
const parseModel: Parse = (action, options) => {
  const res = action.res as { toJSON: () => unknown }
  const isResponse = 'body' in res && 'status' in res
  return parseJSON({ ...action, res: isResponse ? res : res.toJSON() }, options)
}

const parseFetch: Parse<Promise<SomeAction>> = async (action, options) => {
  const { data } = await read(() => action.res, 'json').catch(
    (failure: { response?: { data: unknown } }) => failure.response ?? { data: null },
  )
  return parseJSON({ ...action, res: data }, options)
}

export function createResponseParserMiddleware(options: ParserOptions = {}): Middleware {
  const all = {
    isModel: hasMethod('toJSON'),
    isFetch: hasMethod('json'),
    parseModel,
    parseFetch,
    parseJSON,
    ...options,
  }
  return () => next => action => {
    if (!isAction(action)) return next(action)
    if (all.isModel(action)) return next(all.parseModel(action, all))
    return all.isFetch(action)
      ? all.parseFetch(action, all).then(next)
      : next(all.parseJSON(action, all))
  }
}
