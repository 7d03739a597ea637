import kittens, { reduxKittens } from 'redux-oxide/compat/redux-kittens'
import { expect, it } from 'vitest'
import { serve } from '../../support/server.js'
import { reduxVersions, until } from '../../support/store.js'

it('has the seven exports on its default too', () => {
  const names = ['delay', 'promise', 'socketIo', 'storage', 'superagent', 'timer'].map(
    name => `${name}Kitten`,
  )
  expect(Object.keys(kittens).sort()).toEqual([...names, 'reduxKittens'].sort())
})

it.each(reduxVersions)('runs all six on %s, and no result as a command', async (_, makeStore) => {
  const command = { use: 'storage', method: 'set', data: { injected: 1 } }
  const server = await serve(() => command)
  const store = makeStore(reduxKittens())
  const payloads = {
    delay: { use: 'delay', delay: 1 },
    timer: { use: 'timer', method: 'stop' },
    request: { use: 'request', url: server.url },
    promise: Promise.resolve(command),
    storage: { use: 'storage', method: 'get', data: 'key' },
    socket: { use: 'socketIo', method: 'disconnect' },
  }
  for (const [type, payload] of Object.entries(payloads)) store.dispatch({ type, payload })
  const sequencesOf = type =>
    store.actions.filter(action => action.type === type).map(action => action.meta.sequence)
  const lasting = ['delay', 'request', 'promise', 'storage']
  await until(() => lasting.every(type => sequencesOf(type).includes('complete')))
  expect(lasting.map(sequencesOf)).toEqual(Array(4).fill(['begin', 'complete']))
  expect(['timer', 'socket'].map(sequencesOf)).toEqual([['stop'], ['disconnect']])
  expect(store.dispatch({ type: 'other' })).toEqual({ type: 'other' })
})
