// The whole engine under a seeded mix of steps, some of them taken from inside a subscriber.

import fc from 'fast-check'
import { invalidate, tempId, watch } from 'redux-oxide'
import { expect, test } from 'vitest'
import { drain } from '../../support/async.js'
import { scaled } from '../../support/faults.js'
import { blog, post, postOf, posts, writesWith } from '../../support/queries.js'

const { like, add } = writesWith()
const CALLS = [posts(1), post(1), post(2)]
const step = fc.tuple(fc.nat(9), fc.nat(5), fc.boolean())

test('every watched query ends as the server has it, and the actions say the same', async () => {
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 15, maxLength: 40 }),
    async steps => {
      const { store, dispatch, data, read, requests, actions, dispose } = blog({ maxEntries: 2 })
      const server = [postOf(1), postOf(2)]
      const [watchers, nested] = [[], []]
      const open = () => requests.filter(request => !request.isDone && !request.signal.aborted)

      function serve(request) {
        const [method, url] = request.line.split(' ')
        const found = server.find(({ id }) => id === Number(url.split('/')[2]))
        if (method === 'GET') return found ?? server
        return found
          ? Object.assign(found, { likes: found.likes + 1 })
          : server[server.push(postOf(server.length + 1)) - 1]
      }
      /** The server sees a request in one step, and its answer comes in a later one. */
      function advance(request) {
        // Writes reach the server in order.
        const first = open().find(it => it.line.startsWith('POST') && !it.response)
        if (!request.response && request.line.startsWith('POST')) request = first
        if (!request.response) return void (request.response = Response.json(serve(request)))
        Object.assign(request, { isDone: true }).resolve(request.response)
      }
      const acts = [
        at => watchers.push([CALLS[at % 3], dispatch(watch(CALLS[at % 3]))]),
        at => watchers.splice(at, 1)[0]?.[1].stop(),
        at => dispatch(like(1 + (at % 2))),
        at => dispatch(at % 2 ? add({ id: tempId() }) : invalidate(CALLS[at % 3])),
        at => watchers[at]?.[1].refetch(),
      ]
      store.subscribe(() => nested.shift()?.())
      for (const [kind, at, isNested] of steps) {
        if (!acts[kind])
          open()
            .slice(at % open().length, (at % open().length) + 1)
            .forEach(advance)
        else if (isNested) nested.push(() => acts[kind](at))
        else acts[kind](at)
        await drain()
      }
      nested.length = 0
      for (; await drain(), await drain(), open().length > 0;) advance(open()[0])

      const replayed = actions.reduce(
        (state, action) => ({ queries: data.reducer(state.queries, action) }),
        {},
      )
      for (const [call] of watchers) {
        const expected = call === CALLS[0] ? server : server[call.meta.arg.arg - 1]
        expect(read(call)).toEqual({ status: 'success', data: expected, isFetching: false })
        expect(data.read(replayed, call)).toEqual(read(call))
      }
      dispose()
    },
  )
  await fc.assert(property, { numRuns: scaled(60, 2000) })
}, 600_000)
