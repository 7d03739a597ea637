const ROUNDS = 7
const ROUND_MS = 150

/**
 * The nanoseconds of one operation, in the best of several rounds. `run(count)` does the work that
 * many times, and `done()` says how many it has really done so far.
 */
export async function time(run, done) {
  let [asked, count, best] = [0, 1, Infinity]
  for (let round = 0; round < ROUNDS;) {
    const start = performance.now()
    await run(count)
    const elapsed = performance.now() - start
    asked += count
    if (done() !== asked) throw new Error(`Asked for ${asked} operations, but ${done()} were done`)
    // In any round, since a slow start would otherwise leave every round too short to warm up.
    if (elapsed < ROUND_MS) count *= 2
    else [best, round] = [Math.min(best, (elapsed * 1e6) / count), round + 1]
  }
  return best
}

export function timeEach(operation, done) {
  return time(count => {
    for (let index = 0; index < count; index++) operation()
  }, done)
}

export function timeEachInTurn(operation, done) {
  return time(async count => {
    for (let index = 0; index < count; index++) await operation()
  }, done)
}

export function mapValues(object, convert) {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, convert(value)]))
}
