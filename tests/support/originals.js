import { require } from './require.js'
import { reduxVersions } from './store.js'

/** For `describe.each`: `[label, exports, makeStore]` for the original and the drop-in, on each Redux. */
export function bothOf(name) {
  const modules = [
    ['the original', require(name)],
    ['the drop-in', require(`redux-oxide/compat/${name}`)],
  ]
  return modules.flatMap(([which, exports]) =>
    reduxVersions.map(([redux, makeStore]) => [`${which} on ${redux}`, exports, makeStore]),
  )
}
