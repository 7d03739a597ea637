import { useCallback, useEffect, useMemo, useRef, useState } from 'react'
import { useSelector } from 'react-redux'
import { isCommandType, untaken, type Command, type CommandFields } from '../command.js'
import type { QueryError } from '../queries/types.js'
import type { LifecyclePromise } from '../types.js'
import { useLink } from './store.js'

type State<Payload> =
  | { status: 'idle' | 'loading'; data: undefined; error: undefined }
  | { status: 'success'; data: Payload; error: undefined }
  | { status: 'error'; data: undefined; error: QueryError }

export type MutationResult<Payload> = State<Payload> & { reset: () => void }

type Sent = { unwrap: () => Promise<unknown> }
type PayloadOf<Promised extends Sent> = Awaited<ReturnType<Promised['unwrap']>>

const IDLE = { status: 'idle', data: undefined, error: undefined } as const

/** A function that sends a write, and how the last one that it sent is doing. */
export function useMutation<Arg, Promised extends Sent>(
  endpoint: ((arg: Arg) => Command<Promised>) & { typePrefix: string },
): [send: (arg: Arg) => Promised, result: MutationResult<PayloadOf<Promised>>] {
  const link = useLink()
  const [state, setState] = useState<State<unknown>>(IDLE)
  const latest = useRef<unknown>(undefined)
  const user = useSelector(link.userOf)
  const [owner, setOwner] = useState(user)
  // What was sent with no user, as a login is, belongs to the next one.
  if (owner === undefined && user !== undefined) setOwner(user)

  // Requests that an earlier page queued can then show their edits.
  useEffect(() => {
    link.dispatch({ type: 'oxide/queries/know', meta: { arg: endpoint } } as never)
  }, [link, endpoint])

  const send = useCallback(
    (arg: Arg): Promised => {
      setOwner(link.userOf(link.getState()))
      const promise = link.dispatch(endpoint(arg))
      latest.current = promise
      setState({ ...IDLE, status: 'loading' })
      void endOf(promise).then(last => {
        if (latest.current === promise) setState(last)
      })
      return promise
    },
    [link, endpoint],
  )
  const reset = useCallback(() => {
    latest.current = undefined
    setState(IDLE)
  }, [])
  const shown = owner === undefined || owner === user ? state : IDLE
  const result = useMemo(() => ({ ...shown, reset }), [shown, reset])
  return [send, result as MutationResult<PayloadOf<Promised>>]
}

function endOf(sent: unknown): Promise<State<unknown>> {
  const returned = sent as CommandFields
  if (!isCommandType(returned?.type)) return Promise.resolve(sent as LifecyclePromise).then(stateOf)
  const { name, message } = untaken(returned)
  return Promise.resolve({ ...IDLE, status: 'error', error: { name, message } })
}

function stateOf(last: Awaited<LifecyclePromise>): State<unknown> {
  if (!('error' in last)) return { status: 'success', data: last.payload, error: undefined }
  const { status } = last.meta as { status?: number }
  return { ...IDLE, status: 'error', error: { ...last.error, ...(status && { status }) } }
}
