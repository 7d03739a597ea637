import type { Middleware } from 'redux'
import type { KittenOptions } from './internal/kittens/common.js'
import { delayKitten } from './internal/kittens/delay.js'
import { promiseKitten } from './internal/kittens/promise.js'
import { socketIoKitten } from './internal/kittens/socket-io.js'
import { storageKitten, type StorageKittenOptions } from './internal/kittens/storage.js'
import { superagentKitten } from './internal/kittens/superagent.js'
import { timerKitten } from './internal/kittens/timer.js'

const KITTENS = {
  delayKitten,
  timerKitten,
  superagentKitten,
  socketIoKitten,
  promiseKitten,
  storageKitten,
}

/** All six, in the order for `applyMiddleware`. */
export function reduxKittens(options?: StorageKittenOptions): Middleware[] {
  return Object.values(KITTENS).map(kitten => kitten(options))
}

export type { KittenOptions }
export { delayKitten, promiseKitten, socketIoKitten, storageKitten, superagentKitten, timerKitten }
export default { reduxKittens, ...KITTENS }
