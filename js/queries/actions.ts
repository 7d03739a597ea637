import { command } from '../command.js'
import type { Cache, Call, Entity, EntityOptions } from './declarations.js'
import type { EditAction, Purpose, WatchAction, WatchOptions } from './types.js'

/** Declares a kind of entity, of which the cache keeps one copy for each id. */
export function entity<Value = unknown>(
  name: string,
  options?: EntityOptions<Value>,
): Entity<Value> {
  return { 'oxide/entity': name, options }
}

export function watchFor<Payload>(
  purpose: Purpose,
  call: Call<Payload>,
  options?: WatchOptions,
): WatchAction<Payload> {
  const arg = { call, options, purpose }
  return command({ type: 'oxide/queries/watch', meta: { arg } })
}

/** An action that fetches a call's data if it is missing or stale, and keeps it fresh until `stop()`. */
export function watch<Payload>(call: Call<Payload>, options?: WatchOptions): WatchAction<Payload> {
  return watchFor('watch', call, options)
}

/** An action that changes confirmed data, as for a push from a socket. */
export function edit(change: (cache: Cache) => void): EditAction {
  return { type: 'oxide/queries/edit', meta: { arg: change } }
}
