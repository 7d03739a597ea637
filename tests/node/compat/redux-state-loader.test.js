import { combineReducers } from 'redux'
import loader from 'redux-oxide/compat/redux-state-loader'
import { describe, expect, it } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { plainStore } from '../../support/store.js'

const save = { id: 'save', startActions: ['GO'], stopActions: ['OK', 'FAIL'] }

describe.each(bothOf('redux-state-loader'))('%s', (_, exported, makeStore) => {
  const { reduxLoaderActions: actions, reduxLoaderReducer, reduxLoaderMiddleware } = exported

  it.each([undefined, 'custom'])('follows registered actions, under the key %s', key => {
    const store = makeStore(
      reduxLoaderMiddleware(key),
      combineReducers({ [key ?? 'reduxLoader']: reduxLoaderReducer }),
    )
    const slice = () => store.getState()[key ?? 'reduxLoader']
    store.dispatch(actions.registerLoader(save))
    expect(slice()).toEqual({
      history: { save },
      loaders: { save: false },
      startActions: { GO: 'save' },
      stopActions: { OK: 'save', FAIL: 'save' },
    })
    expect(store.dispatch({ type: 'GO' })).toEqual({ type: '@@RL/START_LOADING', payload: 'save' })
    const flags = ['GO', 'OK', 'GO', 'FAIL'].map(
      type => (store.dispatch({ type }), slice().loaders.save),
    )
    expect(flags).toEqual([true, false, true, false])
    store.dispatch(actions.unregisterLoader('save'))
    expect(slice()).toEqual({ history: {}, loaders: {}, startActions: {}, stopActions: {} })
  })

  it('starts and stops by hand, and passes actions on where it has no slice', () => {
    const store = makeStore(reduxLoaderMiddleware(), reduxLoaderReducer)
    for (const action of [
      actions.startLoading('a'),
      actions.startLoading('b'),
      actions.stopLoading('a'),
    ])
      store.dispatch(action)
    expect(store.getState().loaders).toEqual({ a: false, b: true })
  })
})

it('unregisters exactly one loader, and leaves no stale mapping', () => {
  const { registerLoader, unregisterLoader } = loader.actions
  const store = plainStore(loader.middleware(), combineReducers({ reduxLoader: loader.reducer }))
  const steps = [
    registerLoader({ id: 'saveAll', startActions: ['GO'] }),
    registerLoader({ id: 7, startActions: ['SEVEN'] }),
    registerLoader({ ...save, startActions: ['OLD'] }),
    registerLoader(save),
    ...['saveAll', 7, 'unknown'].map(unregisterLoader),
    { type: 'constructor' },
  ]
  expect(steps.map(store.dispatch)).toEqual(steps)
  const { loaders, startActions } = store.getState().reduxLoader
  expect([loaders, startActions]).toEqual([{ save: false }, { GO: 'save' }])
})
