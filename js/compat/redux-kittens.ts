export type { KittenOptions } from './internal/kittens/common.js'
export { superagentKitten } from './internal/kittens/superagent.js'
