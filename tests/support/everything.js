import * as oxide from 'redux-oxide'

/** For each factory, in the order of a chain, the least options that it takes. */
export const LEAST_OPTIONS = {
  orchestrate: {},
  effects: {},
  timers: {},
  loading: {},
  sockets: {},
  idle: { stages: [{ name: 'away', after: 1000 }] },
  offline: { ns: 'test' },
  http: {},
  session: { ns: 'test' },
  replay: {},
}

export function create(name, options) {
  const all = {
    ...LEAST_OPTIONS[name],
    ...(name === 'offline' && { http: oxide.http() }),
    ...options,
  }
  return name === 'orchestrate' ? oxide.orchestrate([], all) : oxide[name](all)
}

/** A WebSocket that opens at once and echoes, for tests that aren't about the network. */
export class EchoSocket {
  readyState = 1

  constructor() {
    Promise.resolve().then(() => this.onopen?.({}))
  }

  send(data) {
    Promise.resolve().then(() => this.onmessage?.({ data }))
  }

  close() {}
}
