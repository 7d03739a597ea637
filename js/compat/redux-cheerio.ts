import { load, type CheerioAPI } from 'cheerio'
import type { Middleware, MiddlewareAPI } from 'redux'
import { typeOf } from '../middleware.js'
import { axios } from './internal/axios.js'
import { reporting } from './internal/errors.js'

export interface CheerioTask {
  type: 'CHEERIO_TASK'
  payload: { url: string; task: ($: CheerioAPI) => unknown }
}

export function isCheerioTask(action: unknown): action is CheerioTask {
  if (typeOf(action) !== 'CHEERIO_TASK') return false
  const { payload } = action as Partial<CheerioTask>
  return typeof payload?.url === 'string' && typeof payload.task === 'function'
}

async function scrape({ url, task }: CheerioTask['payload']): Promise<{ parsedData: unknown }> {
  const { data } = await axios({ url, responseType: 'text' })
  return { parsedData: task(load(data as string)) }
}

function perform({ dispatch }: MiddlewareAPI, { payload }: CheerioTask): Promise<void> {
  dispatch({ type: 'CHEERIO_TASK_PENDING', payload })
  return scrape(payload).then(
    payload => void reporting(() => dispatch({ type: 'CHEERIO_TASK_FULFILLED', payload })),
    (err: unknown) =>
      void reporting(() => dispatch({ type: 'CHEERIO_TASK_REJECTED', payload: { err } })),
  )
}

const cheerioMiddleware: Middleware<(action: CheerioTask) => Promise<void>> =
  store => next => action => (isCheerioTask(action) ? perform(store, action) : next(action))

export default cheerioMiddleware
