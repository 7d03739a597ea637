/* global oxide, makeStore */

/** For a page: what depends on the order in which a browser runs promises. Gives `FLOW_STORY`. */
export async function tellFlow() {
  const [story, store] = [[], makeStore(oxide.effects())]
  addEventListener('unhandledrejection', () => story.push('unhandled'))
  const fail = message => () => Promise.reject(new Error(message))
  const ended = store.dispatch(
    oxide.task('flow', async (_, { take, fork, race, sleep }) => {
      for (const type of ['a', 'b']) story.push((await take(type)).type)
      story.push(await race({ c: async it => (await it.take('c')).type, late: it => it.sleep(0) }))
      try {
        await fork(fail('awaited'))
      } catch (error) {
        story.push(error.message)
      }
      fork(fail('not awaited'))
      await sleep(60_000).finally(() => story.push('finally'))
    }),
  )
  for (const type of ['a', 'b', 'c']) store.dispatch({ type })
  const { error } = await ended
  await new Promise(resolve => setTimeout(resolve, 10))
  return [...story, error.message]
}

export const FLOW_STORY = ['a', 'b', { c: 'c' }, 'awaited', 'finally', 'not awaited']
