// The types of what an app declares: entities, shapes, and an endpoint's options.

import type { Command } from '../command.js'

export type Id = string | number

/** What an endpoint or a task returns, such as `posts(1)`. */
export interface Call<Payload = unknown> extends Command<{ unwrap: () => Promise<Payload> }> {
  type: 'oxide/request' | 'oxide/task'
  payload: string
}

/** A name, a tag, an endpoint or a task, or one call of it. */
export type Target = string | { readonly typePrefix: string } | { type: string; payload: string }

export interface EntityOptions<Value> {
  /** A field's name, or a function. @default 'id' */
  id?: (keyof Value & string) | ((value: Value) => Id | null | undefined)
  /** The fields that hold other entities. None by default. */
  shape?: Relations | (() => Relations)
}

/** A kind of entity, from `entity()`. */
export interface Entity<Value = unknown> {
  readonly 'oxide/entity': string
  readonly options: EntityOptions<Value> | undefined
}

export interface Relations {
  readonly [field: string]: Shape
}

/** Where the entities are in an answer. */
export type Shape =
  { readonly 'oxide/entity': string } | readonly [Shape] | Relations | (() => Shape)

/** What an edit reads and changes. Values have their relations filled in. */
export interface Cache {
  get: {
    <Value>(entity: Entity<Value>, id: Id): Value | undefined
    <Payload>(call: Call<Payload>): Payload | undefined
  }
  /** Stores the value's fields over those that are there, as an answer would. */
  set: <Value>(entity: Entity<Value>, value: Partial<NoInfer<Value>>) => void
  /** `change` returns the new value. It isn't called for something that is not cached. */
  update: {
    <Value>(entity: Entity<Value>, id: Id, change: (value: Value) => NoInfer<Value>): void
    <Payload>(call: Call<Payload>, change: (data: Payload) => NoInfer<Payload>): void
  }
  /** The entity leaves every list, and a relation to it becomes `null`. */
  remove: <Value>(entity: Entity<Value>, id: Id) => void
}

type NoInfer<Value> = [Value][Value extends unknown ? 0 : never]

export interface Freshness {
  /** The ms for which an answer is fresh. @default 5000 */
  staleAfter?: number
  /** When a watched query that is stale is fetched again. @default { focus: true, reconnect: true } */
  refetch?: boolean | { focus?: boolean; reconnect?: boolean }
}

/** What `queries` needs to know of an endpoint or a task. */
export interface EndpointOptions<Payload = unknown, Arg = unknown> extends Freshness {
  /** Where the entities are in the answer. By default the answer is kept whole. */
  shape?: Shape
  /** What `invalidate` knows the query by, besides its name. None by default. */
  tags?: readonly string[] | ((data: Payload, arg: Arg) => readonly string[])
  /** The ms for which data stays when nobody watches it. @default 300000 */
  keepFor?: number
  /** The edit that is shown until the write ends. It must be pure. None by default. */
  optimistic?: (cache: Cache, arg: Arg) => void
  /** The argument for the page after this one, or `undefined` at the end. None by default. */
  nextPage?: (page: Payload, arg: Arg) => Arg | null | undefined
}
