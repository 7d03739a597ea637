// Tells the app of a command whose middleware is missing, or is in the wrong place in the chain.
//
// It goes by what happens to the command. The order in which middlewares were applied says nothing,
// since `createDynamicMiddleware` may add one anywhere, at any time.

import type { MiddlewareAPI } from 'redux'
import { isCommandType, takerOf, untaken, type CommandFields } from './command.js'
import { isReplayed, typeOf, type Engine, type Handler, type Next } from './middleware.js'

/** What our middlewares in one store know of each other. */
interface Chain {
  /** The engine that checks the commands. One is enough, so other actions pay only once. */
  checker: Engine
  report: Engine['report']
  hasOnError: boolean
  /** By factory: the takers that its middleware is known to come before, or was reported for. */
  members: Map<string, Set<string>>
  /** For a call that `queries` follows: whether it must see it first. It reports an untaken one. */
  needsQueries?: (action: CommandFields) => boolean | undefined
}

/** Registered, so that the ESM and CommonJS copies of the package agree. */
const CHAIN = /* @__PURE__ */ Symbol.for('redux-oxide.chain')

/** `getState` is the same function for all of a store's middlewares, whichever enhancer has them. */
const holderOf = (store: MiddlewareAPI) => (store.getState ?? store) as { [CHAIN]?: Chain }

export const chainOf = (store: MiddlewareAPI): Chain => holderOf(store)[CHAIN] as Chain

/** Notes that a command has reached this middleware, which therefore comes before its taker. */
export function notePassing(name: string, action: unknown, store: MiddlewareAPI): void {
  if (isReplayed(action, store)) return
  const taker = takerOf(action as CommandFields)
  chainOf(store).members.get(name)?.add(taker)
}

function mistakeIn(chain: Chain, action: CommandFields, result: unknown): TypeError | undefined {
  const { members, needsQueries } = chain
  const taker = takerOf(action)
  if (typeOf(result) === action.type)
    return members.has(taker) || needsQueries?.(action) !== undefined ? undefined : untaken(action)
  // Otherwise the app's own middleware may have held it back, or answered it.
  if (!members.has(taker) || !(result as { requestId?: unknown } | undefined)?.requestId) return

  function late(name: string, other: string): TypeError | undefined {
    const ahead = members.get(name)
    if (!ahead || ahead.has(taker)) return undefined
    ahead.add(taker)
    const what = `${name}() never saw "${String(action.payload)}"`
    return new TypeError(`${what}. Put ${name}() before ${other}() in the store's middleware.`)
  }
  if (taker === 'offline' && !members.get(taker)?.has(taker)) return late(taker, 'http')
  return needsQueries?.(action) ? late('queries', taker) : undefined
}

function check(chain: Chain, action: CommandFields, pass: Next): unknown {
  const result = pass(action)
  let mistake: TypeError | undefined
  try {
    mistake = mistakeIn(chain, action, result)
  } catch {
    // A spec that can't be read is for its taker to refuse.
  }
  if (mistake) chain.report(mistake, action)
  return result
}

/**
 * Every factory of the main entry passes its middleware through this. If `isRouted`, the handler
 * wants only the actions that the engine's router lists, so the check can stand in for its filter.
 */
export function enrol(
  name: string,
  engine: Engine,
  options: { onError?: unknown } | undefined,
  handler: Handler,
  isRouted = false,
): Handler {
  const hasOnError = Boolean(options?.onError)
  return store => {
    const { report } = engine
    const chain = (holderOf(store)[CHAIN] ??= {
      checker: engine,
      report,
      hasOnError,
      members: new Map(),
    })
    if (hasOnError && !chain.hasOnError) Object.assign(chain, { report, hasOnError })
    if (!chain.members.has(name)) chain.members.set(name, new Set())
    const link = handler(store)
    if (chain.checker !== engine) return link
    return next => {
      const pass = link(next)
      return action => {
        const type = typeOf(action)
        if (isCommandType(type) && !isReplayed(action, store))
          return check(chain, action as CommandFields, pass)
        const { router } = engine
        const isUnwanted = isRouted && (router.types.get(type) ?? router.rest) === undefined
        return isUnwanted ? next(action) : pass(action)
      }
    }
  }
}
