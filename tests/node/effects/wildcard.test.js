import { effects, task } from 'redux-oxide'
import { expect, it } from 'vitest'
import { toolkitStore } from '../../support/store.js'

it.each([['*'], [['other', '*']]])('take(%j) gives every action, in a burst too', async pattern => {
  const store = toolkitStore([effects()])
  const takeTwo = async (_, { take }) => [(await take(pattern)).type, (await take(pattern)).type]
  const taken = store.dispatch(task('t', takeTwo))
  store.dispatch({ type: 'a' })
  store.dispatch({ type: 'b' })
  expect(await taken.unwrap()).toEqual(['a', 'b'])
})

it("cancelWhen: '*' aborts on the next action, and not on the task's own start", async () => {
  const store = toolkitStore([effects()])
  const ended = store.dispatch(task('t', { cancelWhen: '*', run: (_, { sleep }) => sleep(60_000) }))
  store.dispatch({ type: 'a' })
  expect((await ended).error.name).toBe('AbortError')
  expect(store.types()).toEqual(['t/pending', 'a', 't/rejected'])
})
