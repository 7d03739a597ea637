import { step, steps, type Step, type Steps } from '../lifecycle.js'
import type { ProgressAction, RequestAction, RequestSpec, ResponseMeta } from './types.js'

/** An action that makes a request, whose lifecycle is `<name>/pending` and so on. */
export function request<Payload = unknown, Arg = unknown>(
  name: string,
  spec: RequestSpec<Payload, Arg>,
): RequestAction<Payload, Arg> {
  return { type: 'oxide/request', payload: name, meta: { arg: spec } } as RequestAction<
    Payload,
    Arg
  >
}

/** `request` with the method filled in. It takes a URL and the rest of the spec, or a whole spec. */
export type Shorthand = <Payload = unknown, Arg = unknown>(
  name: string,
  urlOrSpec: string | Omit<RequestSpec<Payload, Arg>, 'method'>,
  spec?: Omit<RequestSpec<Payload, Arg>, 'method' | 'url'>,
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

export interface Endpoint<Payload, Arg> extends Steps<Payload, Arg, ResponseMeta> {
  (arg: Arg): RequestAction<Payload, Arg>
  progress: Step<ProgressAction<Arg>>
  /** The name, as `abort`, `invalidate` and `loading` know it. */
  typePrefix: string
}

/** Declares a request once: an action creator, with the types of its lifecycle as properties. */
export function endpoint<Payload = unknown, Arg = void>(
  name: string,
  spec: RequestSpec<Payload, Arg> | ((arg: Arg) => RequestSpec<Payload, Arg>),
): Endpoint<Payload, Arg> {
  const create = (arg: Arg): RequestAction<Payload, Arg> =>
    request(name, { arg, ...(typeof spec === 'function' ? spec(arg) : spec) })
  return Object.assign(create, steps<Payload, Arg, ResponseMeta>(name), {
    progress: step<ProgressAction<Arg>>(`${name}/progress`),
    typePrefix: name,
  })
}

/** An action that drops cached responses by request name or tag; with neither, all of them. */
export function invalidate(namesOrTags?: string | readonly string[]): {
  type: 'oxide/invalidate'
  payload: string | readonly string[] | undefined
} {
  return { type: 'oxide/invalidate', payload: namesOrTags }
}
