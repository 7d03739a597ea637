// What the timeline draws. It is kept outside the store, so that a replay doesn't rewind it.

import { isAction, type Middleware } from '@reduxjs/toolkit'
import type { Layer } from 'redux-oxide'

export const WINDOW = 20_000

export type Outcome = 'pending' | 'fulfilled' | 'rejected' | 'aborted'

export interface Bar {
  id: string
  name: string
  lane: string
  start: number
  end?: number
  outcome: Outcome
}

export interface Mark {
  id: number
  kind: 'action' | 'retry'
  name: string
  lane: string
  at: number
}

export const log = { bars: [] as Bar[], marks: [] as Mark[] }

let lastId = 0

function mark(kind: Mark['kind'], name: string, lane: string): void {
  const at = performance.now()
  log.marks = [
    ...log.marks.filter(each => each.at > at - WINDOW),
    { id: ++lastId, kind, name, lane, at },
  ]
  log.bars = log.bars.filter(({ end = at }) => end > at - WINDOW)
}

interface StepMeta {
  requestId?: string
  requestStatus?: Outcome
  aborted?: boolean
}

export const logActions: Middleware = () => next => action => {
  if (!isAction(action) || action.type === 'clock/ticked') return next(action)
  const { requestId: id = '', requestStatus, aborted } = (action as { meta?: StepMeta }).meta ?? {}
  const name = action.type.replace(/\/[^/]*$/, '')
  mark('action', action.type, 'actions')
  if (requestStatus === 'pending') {
    log.bars.push({
      id,
      name,
      lane: name.replace(/\/.*/, ''),
      start: performance.now(),
      outcome: 'pending',
    })
  } else if (requestStatus) {
    const bar = log.bars.find(each => each.id === id && each.end === undefined)
    if (bar)
      Object.assign(bar, { end: performance.now(), outcome: aborted ? 'aborted' : requestStatus })
  }
  return next(action)
}

const failedBefore = new Set<string>()

/** A retry is no action, so it is noticed on its way to `fetch`. */
export const logRetries: Layer = async (url, init, next) => {
  const attempt = `${init.method} ${url}`
  if (failedBefore.delete(attempt)) mark('retry', attempt, url.split(/[/?]/)[2] ?? '')
  let isOk = false
  try {
    const response = await next(url, init)
    isOk = response.ok
    return response
  } finally {
    if (!isOk && !init.signal?.aborted) failedBefore.add(attempt)
  }
}
