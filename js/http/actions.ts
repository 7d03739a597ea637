import { command } from '../command.js'
import { step, steps, type Step, type Steps } from '../lifecycle.js'
import { declare, namesOf } from '../origin.js'
import type { EndpointOptions, Target } from '../queries/declarations.js'
import type {
  MessageAction,
  ProgressAction,
  RequestAction,
  RequestSpec,
  ResponseMeta,
} from './types.js'

/** A request's spec, whose `invalidates` may also have endpoints and calls. */
export interface WideSpec<Payload = unknown, Arg = unknown> extends Omit<
  RequestSpec<Payload, Arg>,
  'invalidates'
> {
  /** What is stale when this request ends. None by default. */
  invalidates?: Target | readonly Target[]
}

/** An action that makes a request, whose lifecycle is `<name>/pending` and so on. */
export function request<Payload = unknown, Arg = unknown>(
  name: string,
  spec: WideSpec<Payload, Arg>,
): RequestAction<Payload, Arg> {
  const invalidates = spec?.invalidates && namesOf(spec.invalidates)
  const arg = invalidates ? { ...spec, invalidates } : spec
  return command({ type: 'oxide/request', payload: name, meta: { arg } })
}

/** `request` with the method filled in. It takes a URL and the rest of the spec, or a whole spec. */
export type Shorthand = <Payload = unknown, Arg = unknown>(
  name: string,
  urlOrSpec: string | Omit<WideSpec<Payload, Arg>, 'method'>,
  spec?: Omit<WideSpec<Payload, Arg>, 'method' | 'url'>,
) => RequestAction<Payload, Arg>

function shorthand(method: string): Shorthand {
  return (name, url, spec) =>
    request(name, { ...spec, ...(typeof url === 'string' ? { url } : url), method })
}

export const get: Shorthand = /* @__PURE__ */ shorthand('GET')
export const post: Shorthand = /* @__PURE__ */ shorthand('POST')
export const put: Shorthand = /* @__PURE__ */ shorthand('PUT')
export const patch: Shorthand = /* @__PURE__ */ shorthand('PATCH')
export const del: Shorthand = /* @__PURE__ */ shorthand('DELETE')

export interface Endpoint<Payload, Arg, Message = unknown> extends Steps<
  Payload,
  Arg,
  ResponseMeta
> {
  (arg: Arg): RequestAction<Payload, Arg>
  progress: Step<ProgressAction<Arg>>
  /** For a request with `stream`. */
  message: Step<MessageAction<Message, Arg>>
  /** The name, as `abort`, `invalidate` and `loading` know it. */
  typePrefix: string
}

/** Declares a request once: an action creator, with the types of its lifecycle as properties. */
export function endpoint<Payload = unknown, Arg = void, Message = unknown>(
  name: string,
  spec: WideSpec<Payload, Arg> | ((arg: Arg) => WideSpec<Payload, Arg>),
  options?: EndpointOptions<Payload, Arg>,
): Endpoint<Payload, Arg, Message> {
  const build = (arg: Arg): RequestAction<Payload, Arg> =>
    request(name, { arg, ...(typeof spec === 'function' ? spec(arg) : spec) })
  return Object.assign(declare(name, build, options), steps<Payload, Arg, ResponseMeta>(name), {
    progress: step<ProgressAction<Arg>>(`${name}/progress`),
    message: step<MessageAction<Message, Arg>>(`${name}/message`),
  })
}

/** An action that makes cached data stale by name, tag, endpoint or call; with none, all of it. */
export function invalidate(targets?: Target | readonly Target[]): {
  type: 'oxide/invalidate'
  payload: string | readonly string[] | undefined
} {
  const payload = namesOf(targets) ?? (targets as string | readonly string[] | undefined)
  return { type: 'oxide/invalidate', payload }
}
