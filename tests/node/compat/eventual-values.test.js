import eventual, { isError, isReady, status } from 'redux-oxide/compat/eventual-values'
import { expect, it } from 'vitest'
import { bothOf } from '../../support/originals.js'

it.each(bothOf('eventual-values').filter(([label]) => label.endsWith('5')))(
  '%s sorts values',
  (_, eventual) => {
    const error = new Error('no')
    const values = [eventual(), error, eventual.reject('no'), null, eventual.resolve(0)]
    expect(values.map(eventual.status)).toEqual(['pending', 'error', 'error', 'ready', 'ready'])
    expect(values.map(eventual.isPending)).toEqual([true, false, false, false, false])
    expect([...values, undefined].map(value => eventual.getOrElse(value, '-'))).toEqual([
      '-',
      '-',
      '-',
      null,
      0,
      '-',
    ])
    expect([eventual.reject(error) === error, eventual.reject(5).message, eventual.get(1)]).toEqual(
      [true, '5', 1],
    )
    expect([String(eventual()), eventual.version]).toEqual([
      'Symbol(pending)',
      { default: '0.1.2' },
    ])
  },
)

it("knows a copied error, and that undefined isn't ready", () => {
  const copied = { message: 'no', stack: 'here' }
  expect([isError(copied), isReady(copied), isError(null), isError(eventual())]).toEqual([
    true,
    false,
    false,
    false,
  ])
  expect(status(undefined)).toBeUndefined()
})
