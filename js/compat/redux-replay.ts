import type { Middleware } from 'redux'
import { isReplayed, typeOf } from '../middleware.js'
import { recorder, replayEngine } from '../replay/engine.js'
import { reporting } from './internal/errors.js'
import { pacer, storage } from './internal/storage.js'

export const BEGIN_RECORD = 'BEGIN_RECORD'
export const END_RECORD = 'END_RECORD'
export const BEGIN_REPLAY = 'BEGIN_REPLAY'
export const END_REPLAY = 'END_REPLAY'
export const RECORD = 'RECORD'
export const REPLAY = 'REPLAY'
export const IDLE = 'IDLE'
export const LOCAL = 'LOCAL'
export const REMOTE = 'REMOTE'
export const ACTIONS_LOG = 'actionsLog'
export const REPLAY_STATE = 'replayState'
export const RECORD_TOKEN = 'recordToken'

type Begin = { type: string; token?: string }

const begin = (type: string, token?: string): Begin => (token ? { type, token } : { type })

export const beginRecord = (token?: string): Begin => begin(BEGIN_RECORD, token)
export const beginReplay = (token?: string): Begin => begin(BEGIN_REPLAY, token)
export const endRecord = (): { type: string } => ({ type: END_RECORD })
export const endReplay = (): { type: string } => ({ type: END_REPLAY })

const ALPHABET = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'
const randomToken = (): string =>
  Array.from({ length: 30 }, () => ALPHABET[Math.floor(Math.random() * ALPHABET.length)]).join('')

const report = (error: unknown): void => console.error('Redux Replay error:', error)

/** `pollingInterval` is the ms between retries of a request to `url`. */
export function replayMiddleware(
  locality: typeof LOCAL | typeof REMOTE = LOCAL,
  url = 'http://127.0.0.1:80',
  pollingInterval = 1000,
): Middleware {
  const isRemote = locality === REMOTE
  const retry = { limit: 10, delay: pollingInterval, maxDelay: pollingInterval }

  return store => {
    const { get, set } = storage('redux-replay')
    const writeLog = (): unknown => set(ACTIONS_LOG, engine.unsent() ?? '[]')
    const readLog = (): unknown => JSON.parse((get(ACTIONS_LOG) as string | null) || '[]')
    const options = { storage: 'local' as const, ...(isRemote && { url, retry }) }
    // The log is one key, so writing it costs its whole length: that is done once a second.
    const log = pacer(1000, writeLog)
    const engine = replayEngine(options, log.poke)
    engine.attach(store)

    function record(token: string, earlier?: unknown): void {
      engine.record(token, earlier)
      set(RECORD_TOKEN, token)
      set(REPLAY_STATE, RECORD)
      writeLog()
    }

    function play(token?: string): void {
      const last = get(RECORD_TOKEN) as string | null
      if (isRemote && !token && !last) {
        return console.log('Redux Replay error: no token received to replay')
      }
      const source = isRemote ? token || last : token && token !== last ? token : readLog()
      engine.play(source).then(isWhole => isWhole && store.dispatch(endReplay()), report)
    }

    function obey({ type, token }: Begin): void {
      const { mode } = engine.status()
      if (mode === 'idle' && type === BEGIN_RECORD) record(token ? String(token) : randomToken())
      if (mode === 'idle' && type === BEGIN_REPLAY) play(token ? String(token) : undefined)
      if (mode === 'playing' && type === END_REPLAY) engine.stop().catch(report)
      if (mode !== 'playing' && type === END_RECORD) {
        engine.stop().catch(report)
        set(REPLAY_STATE, IDLE)
        if (mode === 'recording') writeLog()
      }
    }

    reporting(() => {
      if (!get(ACTIONS_LOG)) set(ACTIONS_LOG, '[]')
      if (!get(REPLAY_STATE)) set(REPLAY_STATE, IDLE)
      if (get(REPLAY_STATE) === RECORD) record(get(RECORD_TOKEN) as string, readLog())
    })

    const commands: unknown[] = [BEGIN_RECORD, END_RECORD, BEGIN_REPLAY, END_REPLAY]
    return next => {
      const pass = recorder(engine)(store)(next)
      return action => {
        if (!commands.includes(typeOf(action))) return pass(action)
        // A log from a server is data, and gives no orders.
        if (!isReplayed(action, store)) reporting(() => obey(action as Begin))
        return 0
      }
    }
  }
}
