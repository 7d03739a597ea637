import { openTab, servePage } from './browser.js'

/** For `describe.each`. A name other than localhost is a plain-HTTP origin, with no Web Locks. */
export const ORIGINS = [
  ['with Web Locks', url => url],
  ['on plain HTTP', url => url.replace('127.0.0.1', 'plain.test')],
]

export const PLAIN_HTTP = ['--host-resolver-rules=MAP plain.test 127.0.0.1', '--no-proxy-server']

/** Opens a tab and runs `app(options)` in it, as `restart()` does again after a reload. */
export async function openApp(profile, url, app, options) {
  const page = await openTab(profile, url)
  await page.evaluate(app, options)
  return Object.assign(page, {
    async restart(changed = options) {
      await page.reload()
      await page.evaluate(app, changed)
    },
    until: (condition, argument) => page.waitForFunction(condition, argument, { polling: 20 }),
  })
}

/** Runs in a page: a store with an outbox, whose `user` the action `login` sets. */
export function outboxApp({ user = 'ada', isNamed = false, baseUrl = '/api', ...options } = {}) {
  const { oxide, redux, makeStore } = window
  const api = oxide.http({ baseUrl, auth: { token: state => state.user } })
  const outbox = oxide.offline({
    http: api,
    retry: { delay: 20, maxDelay: 100 },
    user: isNamed ? state => state.user : undefined,
    onError: error => reportError(error),
    ...options,
  })
  const reducer = redux.combineReducers({
    offline: outbox.reducer,
    user: (state = user, action) => (action.type === 'login' ? action.payload : state),
  })
  const store = makeStore([outbox, api], reducer)
  const send = (id, spec = { json: id }) =>
    store.dispatch(
      oxide.request('save', { url: `/${id}`, method: 'POST', durable: true, arg: id, ...spec }),
    ).requestId
  const steps = () =>
    store.actions
      .filter(action => action.meta?.requestStatus)
      .map(action => `${action.meta.arg} ${action.meta.requestStatus}`)
  Object.assign(window, { store, outbox, send, steps, state: () => store.getState().offline })
}

/** A profile, and a server that `network.isUp` switches. `handle` also gets the request's number. */
export async function outboxSite(newProfile, originOf, handle = () => ({})) {
  const network = { isUp: true, answered: [] }
  const server = await servePage((seen, response) => {
    if (!network.isUp) return void response.destroy()
    if (seen.method === 'HEAD') return {}
    return handle(seen, response, network.answered.push(seen))
  })
  const profile = await newProfile()
  const open = (options, app = outboxApp) => openApp(profile, originOf(server.url), app, options)
  return { network, profile, open, urls: () => network.answered.map(seen => seen.url) }
}
