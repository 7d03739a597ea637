import { ReduxDiMiddleware, isInjectableAction } from 'redux-oxide/compat/redux-di-middleware'
import { describe, expect, it } from 'vitest'
import { bothOf } from '../../support/originals.js'
import { plainStore } from '../../support/store.js'

class Greeter {
  async greet(name) {
    return `Hello ${name}`
  }
}

class MapInjector extends Map {
  setExplicitInstance = (value, key = value.constructor) => this.set(key, value)
  getInstance = key => this.get(key)
}

describe.each(bothOf('redux-di-middleware'))('%s', (_, { ReduxDiMiddleware }, makeStore) => {
  it('calls inject with the services, in place of next', async () => {
    const di = new ReduxDiMiddleware(new MapInjector())
    di.setInjectable(new Greeter())
    const store = makeStore(di.getMiddleware(), () => ({ name: 'Ada' }))
    const inject = async ({ getInjectable, getState, dispatch }) =>
      dispatch({ type: 'DONE', value: await getInjectable(Greeter).greet(getState().name) })
    const done = { type: 'DONE', value: 'Hello Ada' }
    expect(await store.dispatch({ type: 'DO', inject })).toEqual(done)
    expect(store.actions).toEqual([done])
  })

  it('registers a value under another class', () => {
    const [injector, fake] = [new MapInjector(), {}]
    const di = new ReduxDiMiddleware(injector)
    di.setInjectable(fake, Greeter)
    expect([di.getInjectable(Greeter), injector.get(Greeter)].map(each => each === fake)).toEqual([
      true,
      true,
    ])
  })
})

it.each([undefined, new MapInjector()])('has named containers, with the injector %s', injector => {
  const di = new ReduxDiMiddleware(injector)
  const [usual, other] = [new Greeter(), new Greeter()]
  di.setInjectable(usual)
  di.setInjectable(other, 'custom')
  const find = container =>
    plainStore(di.getMiddleware()).dispatch({
      type: 'DO',
      inject: tools => tools.getInjectable(Greeter, container),
    })
  expect(find()).toBe(usual)
  expect(find('custom')).toBe(other)
  expect(() => find('missing')).toThrow('There is no service "Greeter" in the container "missing"')
})

it('recognises its actions with a boolean', () => {
  expect([null, {}, { inject: 0 }, { inject() {} }].map(isInjectableAction)).toEqual([
    false,
    false,
    false,
    true,
  ])
})
