/* global store, outbox, send, steps, state, oxide, makeStore */
import { describe, expect, inject, it } from 'vitest'
import { useChromium } from '../support/browser.js'
import { isLong } from '../support/faults.js'
import { gate, json } from '../support/server.js'
import { until } from '../support/store.js'
import { ORIGINS, PLAIN_HTTP, outboxSite } from '../support/tabs.js'

const newProfile = useChromium(PLAIN_HTTP)

const isPrivate = inject('isPrivate')

describe.each(isPrivate && !isLong ? ORIGINS.slice(0, 1) : ORIGINS)('%s', (name, originOf) => {
  // For what depends little on the kind of lock or profile. `npm run faults` runs it with each.
  const once = it.runIf(isLong || (name === 'with Web Locks' && !isPrivate))
  const setUp = handle => outboxSite(newProfile, originOf, handle)
  const queued = (tab, count) => tab.until(count => state().queued.length === count, count)
  const stepsOf = tab => tab.evaluate(() => steps())

  it('three tabs send a request once, and only the one that asked ends it', async () => {
    const { network, open, urls } = await setUp()
    const tabs = [await open(), await open(), await open()]
    expect(await tabs[0].evaluate(() => 'locks' in navigator)).toBe(name === 'with Web Locks')
    network.isUp = false
    await tabs[0].evaluate(() => send('a'))
    for (const tab of tabs) await queued(tab, 1)
    network.isUp = true
    await tabs[0].until(() => steps().length === 2)
    for (const tab of tabs) await queued(tab, 0)
    expect(urls()).toEqual(['/api/a'])
    expect(await Promise.all(tabs.map(stepsOf))).toEqual([['a pending', 'a fulfilled'], [], []])
  })

  it('another tab takes over from one that closes, with the same key', async () => {
    const { network, open } = await setUp((_, __, count) => (count === 1 ? undefined : { ok: 1 }))
    const first = await open()
    const requestId = await first.evaluate(() => send('a'))
    await until(() => network.answered[0])
    const second = await open()
    await queued(second, 1)
    await first.close()
    await second.until(() => steps().length)
    const keys = network.answered.map(seen => seen.headers['idempotency-key'])
    expect(keys).toEqual([expect.stringMatching(/^"[\da-f-]{36}"$/), keys[0]])
    expect(await second.evaluate(() => store.actions.filter(it => it.meta.arg))).toMatchObject([
      { type: 'save/fulfilled', payload: { ok: 1 }, meta: { requestId, status: 200 } },
    ])
  })

  once('puts no transaction that needs the page ahead of a request made as it goes', async () => {
    const tab = await (await setUp()).open()
    await tab.evaluate(async () => {
      await outbox.clear()
      const spy = ({ prototype }, name) => {
        const original = prototype[name]
        prototype[name] = function (...args) {
          sessionStorage.calls = `${sessionStorage.calls ?? ''}${name} `
          return original.apply(this, args)
        }
      }
      spy(IDBDatabase, 'transaction')
      spy(IDBObjectStore, 'put')
      spy(IDBTransaction, 'commit')
      addEventListener('pagehide', () => send('a', { body: new Blob(['file']) }))
    })
    await tab.reload()
    const calls = await tab.evaluate(() => sessionStorage.calls)
    expect(calls).toMatch(/^(transaction commit )*transaction put commit /)
  })

  it('keeps requests whose writes the browser drops as the page goes, and sends them once', async () => {
    const { open, urls } = await setUp()
    const tab = await open()
    await tab.evaluate(() => {
      IDBObjectStore.prototype.put = () => {}
      addEventListener('pagehide', () => ['a', 'b'].forEach(id => send(id)))
    })
    await tab.restart()
    await tab.until(() => steps().length === 2)
    expect(urls()).toEqual(['/api/a', '/api/b'])
    expect(await tab.evaluate(() => localStorage.length)).toBe(0)
  })

  once('lets an open tab send what another left as it went', async () => {
    const { open, urls } = await setUp()
    const [leaving, staying] = [await open(), await open()]
    await leaving.evaluate(() => {
      IDBObjectStore.prototype.put = () => {}
      addEventListener('pagehide', () => send('a'))
    })
    await leaving.reload()
    await staying.until(() => steps().length)
    expect(urls()).toEqual(['/api/a'])
  })

  once('sends nothing of a user whose logout the browser drops as the page goes', async () => {
    const { network, open, urls } = await setUp()
    const tab = await open()
    network.isUp = false
    await tab.evaluate(() => send('hers'))
    await queued(tab, 1)
    await tab.evaluate(() => {
      IDBObjectStore.prototype.delete = () => {}
      addEventListener('pagehide', () => store.dispatch({ type: 'login', payload: null }))
    })
    await tab.restart({ user: 'bob' })
    network.isUp = true
    await tab.evaluate(() => send('his'))
    await tab.until(() => steps().includes('his fulfilled'))
    expect(urls()).toEqual(['/api/his'])
  })

  once('empties a long queue in order from two tabs, less what one of them discards', async () => {
    const held = gate()
    const { network, open, urls } = await setUp((_, __, count) => (count === 1 ? held : {}))
    const [first, second] = [await open(), await open()]
    const ids = Array.from({ length: 130 }, (_, id) => `r${id}`)
    const requestIds = await first.evaluate(ids => ids.map(id => send(id)), ids)
    await queued(second, 130)
    await until(() => network.answered.length)
    await second.evaluate(id => outbox.discard(id), requestIds[1])
    held.open({})
    await first.until(() => steps().length === 260)
    expect(urls()).toEqual(ids.toSpliced(1, 1).map(id => `/api/${id}`))
    expect((await stepsOf(first)).filter(step => step.endsWith('rejected'))).toEqual([
      'r1 rejected',
    ])
  })

  once('at a logout, rejects none of a long queue that the server has answered', async () => {
    const { network, open } = await setUp()
    const tab = await open()
    network.isUp = false
    await tab.evaluate(() => Array.from({ length: 2000 }, (_, id) => send(id)))
    await queued(tab, 2000)
    await tab.evaluate(() => {
      const original = fetch
      window.fetch = (url, init) => {
        const logOut = () => store.dispatch({ type: 'login', payload: null })
        if (String(url).endsWith('/8')) queueMicrotask(logOut)
        return original(url, init)
      }
    })
    network.isUp = true
    await tab.until(() => steps().length === 4000)
    const fulfilled = (await stepsOf(tab)).filter(step => step.endsWith('fulfilled'))
    expect(fulfilled).toEqual(Array.from({ length: 8 }, (_, id) => `${id} fulfilled`))
  })

  it('after a reload during A, B waits for A, and each has the current token', async () => {
    const [held, order] = [gate(), []]
    const { network, open } = await setUp(async (seen, _, count) => {
      order.push(`${seen.url} ${seen.headers.authorization}`)
      if (count === 1) return undefined
      if (count === 2) order.push(await held)
      return {}
    })
    const tab = await open()
    await tab.evaluate(() => ['a', 'b', 'c'].forEach(id => send(id)))
    await queued(tab, 3)
    await until(() => network.answered[0])
    await tab.restart({ user: 'renewed' })
    await until(() => network.answered[1])
    await queued(tab, 3)
    held.open('answered')
    await tab.until(() => steps().length === 3)
    const later = id => `/api/${id} Bearer renewed`
    expect(order).toEqual(['/api/a Bearer ada', later('a'), 'answered', later('b'), later('c')])
    expect(await stepsOf(tab)).toEqual(['a fulfilled', 'b fulfilled', 'c fulfilled'])
  })

  once(
    'a final failure is listed, lets the next go, and can be retried after a reload',
    async () => {
      const { open, urls } = await setUp((_, response, count) =>
        count === 1 ? json(response, 422, { why: 'no' }) : {},
      )
      const tab = await open()
      await tab.evaluate(() => ['a', 'b'].forEach(id => send(id)))
      await tab.until(() => steps().length === 4)
      expect((await stepsOf(tab)).slice(2)).toEqual(['a rejected', 'b fulfilled'])
      await tab.restart()
      await tab.until(() => state().failed.length)
      const { failed } = await tab.evaluate(() => state())
      expect(failed).toMatchObject([{ arg: 'a', status: 422, error: { name: 'HttpError' } }])
      await tab.evaluate(id => outbox.retry(id).unwrap(), failed[0].requestId)
      expect(await tab.evaluate(() => state())).toMatchObject({ queued: [], failed: [] })
      expect(urls()).toEqual(['/api/a', '/api/b', '/api/a'])
    },
  )

  it('keeps files through a reload while nothing gets through, and stores no token', async () => {
    const { network, open } = await setUp()
    const tab = await open({ user: 'secret-token' })
    network.isUp = false
    await tab.evaluate(() => {
      const body = new FormData()
      body.append('photo', new File(['pixels'], 'cat.png', { type: 'image/png' }))
      send('a', { body, query: new URLSearchParams('x=1&x=2'), headers: new Headers({ 'x-a': 1 }) })
    })
    await tab.until(() => !state().online && navigator.onLine)
    const stored = await tab.evaluate(async () => {
      const done = request => new Promise(ok => (request.onsuccess = () => ok(request.result)))
      const database = await done(indexedDB.open('redux-oxide'))
      const table = database.transaction('entries').objectStore('entries')
      return JSON.stringify(await done(table.getAll()))
    })
    expect(stored).toContain('photo')
    expect(stored).not.toContain('secret-token')
    await tab.restart()
    await tab.until(() => !state().online)
    network.isUp = true
    await tab.until(() => steps().length && state().online)
    expect(network.answered).toMatchObject([{ url: '/api/a?x=1&x=2', headers: { 'x-a': '1' } }])
    expect(network.answered[0].body).toMatch(
      /filename="cat.png"\s+Content-Type: image.png\s+pixels/,
    )
  })

  once.each([false, true])('sends nothing of a user who logged out (named: %s)', async isNamed => {
    const { network, open, urls } = await setUp()
    const [tab, other] = [await open({ isNamed }), await open({ isNamed })]
    network.isUp = false
    await tab.evaluate(() => send('a'))
    await queued(other, 1)
    await tab.evaluate(() => {
      send('b')
      for (const payload of [null, 'bo']) store.dispatch({ type: 'login', payload })
      send('c')
    })
    await tab.until(() => steps().filter(step => step.endsWith('rejected')).length === 2)
    await other.until(() => state().queued.every(it => it.arg === 'c'))
    await other.close()
    await tab.restart({ isNamed, user: 'bo' })
    network.isUp = true
    await tab.until(() => steps().includes('c fulfilled'))
    expect(urls()).toEqual(['/api/c'])
    expect(await tab.evaluate(() => state().failed)).toEqual([])
    await tab.restart({ isNamed })
    await tab.until(() => store.actions.length)
    const failed = await tab.evaluate(() => state().failed.map(it => it.arg))
    expect(failed).toEqual(isNamed ? ['a', 'b'] : [])
  })

  once('says nothing of the queue until it has read what is stored', async () => {
    const { network, open } = await setUp()
    const tab = await open({ isNamed: true })
    network.isUp = false
    await tab.evaluate(() => send('a'))
    await queued(tab, 1)
    await tab.route('**/api/a', () => {})
    network.isUp = true
    await tab.restart()
    await queued(tab, 1)
    expect(await tab.evaluate(() => store.actions[0].payload.queued)).toMatchObject([{ arg: 'a' }])
  })

  it('three tabs that get a 401 together refresh once', async () => {
    const allRefused = gate()
    let refusals = 0
    const { open, urls } = await setUp(async (seen, response) => {
      if (seen.url === '/refresh') return allRefused.then(() => 'new')
      if (seen.headers.authorization === 'Bearer new') return 'data'
      json(response, 401, {})
      if (++refusals === 3) allRefused.open()
    })
    const app = () => {
      const saved = oxide.session({ sync: true })
      const refresh = async ({ dispatch }) =>
        dispatch({ type: 'token', token: await (await fetch('/refresh')).json() })
      const api = oxide.http({ auth: { token: state => state.token, refresh, shared: 'me' } })
      const reducer = (state = { token: 'old' }, { token }) => (token ? { token } : state)
      window.store = makeStore([api, saved], saved.wrap(reducer))
    }
    const tabs = [await open({}, app), await open({}, app), await open({}, app)]
    const load = () => store.dispatch(oxide.get('load', '/data')).unwrap()
    expect(await Promise.all(tabs.map(tab => tab.evaluate(load)))).toEqual(['data', 'data', 'data'])
    expect(urls().filter(url => url === '/refresh')).toHaveLength(1)
  })
})
