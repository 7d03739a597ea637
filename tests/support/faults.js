/** `npm run faults` sets FAULTS=long. */
export const isLong = process.env.FAULTS === 'long'

export function scaled(quick, long) {
  return isLong ? long : quick
}

/** A seeded source of whole numbers below `limit`. */
export function seeded(seed) {
  return limit => {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0
    return Math.floor((seed / 2 ** 32) * limit)
  }
}
