// What JavaScript lacks an operator for on plain data, for src/host/data.rs to import.

type Data = Record<string | number, unknown>

function kindOf(value: unknown): 'array' | 'plain' | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  if (Array.isArray(value)) return 'array'
  const parent: unknown = Object.getPrototypeOf(value)
  const isPlain = parent === Object.prototype || !parent || !Object.getPrototypeOf(parent)
  return isPlain ? 'plain' : undefined
}

export function branches(value: Data, mark: string): string[] | undefined {
  let keys: string[] | undefined
  for (const key of kindOf(value) ? Object.keys(value) : []) {
    const field = value[key]
    const isBranch = typeof field === 'string' ? field.startsWith(mark) : kindOf(field)
    if (isBranch) (keys ??= []).push(key)
  }
  return keys
}

type Known = Map<unknown, unknown>

/**
 * The texts in `value` that start with `mark`, but for those that `known` has a value for. It is
 * `undefined` if none starts with it.
 */
export function marks(
  value: unknown,
  mark: string,
  known: Known | undefined,
  depth: number,
  found?: string[],
): string[] | undefined {
  if (typeof value === 'string' && value.startsWith(mark)) {
    found ??= []
    if (known?.get(value) === undefined) found.push(value)
  } else if (kindOf(value)) {
    if (depth === 0) throw Object.assign(new Error(TOO_DEEP), { name: 'LimitError' })
    for (const part of Object.values(value as Data))
      found = marks(part, mark, known, depth - 1, found)
  }
  return found
}

const TOO_DEEP = 'queries: a value is nested over 200 deep, or contains itself'

/**
 * `value` with what `known` has for each text that starts with `mark`. Only what holds one is copied.
 * A text for which it has nothing leaves a list, and is `null` in an object.
 */
export function swapped(value: unknown, mark: string, known: Known): unknown {
  if (typeof value === 'string') return value.startsWith(mark) ? known.get(value) : value
  const kind = kindOf(value)
  if (kind === 'array') {
    const [list, items] = [value as unknown[], [] as unknown[]]
    let isSame = true
    for (const old of list) {
      const item = swapped(old, mark, known)
      isSame &&= Object.is(item, old)
      if (item !== undefined || old === undefined) items.push(item)
    }
    return isSame ? list : items
  }
  let result = value as Data
  for (const key of kind ? Object.keys(result) : []) {
    const [old, part] = [result[key], swapped(result[key], mark, known)]
    if (Object.is(part, old)) continue
    if (result === value) result = { ...result }
    result[key] = part ?? null
  }
  return result
}

export function differences(one: Data, other: Data): string[] | undefined {
  const kind = kindOf(one)
  if (!kind || kind !== kindOf(other)) return undefined
  const has = Object.hasOwn
  const keys = Object.keys(other).filter(key => !Object.is(one[key], other[key]) || !has(one, key))
  for (const key of Object.keys(one)) if (!has(other, key)) keys.push(key)
  return keys
}

export const copy = (value: Data, over: Data | undefined): object =>
  Array.isArray(value) ? value.slice() : over ? { ...value, ...over } : { ...value }

export const sortedKeys = (value: Data): string[] => Object.keys(value).sort()

/** `next`, with each part of `old` that it equals; `old` itself if that is all of it. */
export function share(old: Data, next: Data, depth: number): unknown {
  // That also ends the walk of a value that contains itself.
  if (depth < 0) throw new RangeError()
  const keys = old === next ? [] : differences(old, next)
  if (!keys) return next
  let [shared, isEqual] = [next, true]
  for (const key of keys) {
    const part = kindOf(next[key]) ? share(old[key] as Data, next[key] as Data, depth - 1) : next
    if (part !== old[key]) isEqual = false
    if (part === next || part === next[key]) continue
    if (shared === next) shared = copy(next, undefined) as Data
    shared[key] = part
  }
  return isEqual ? old : shared
}

type Tree = Data | undefined

/** `tree[a][b][c][key]`, where each of a, b and c is five bits of `path`. */
export const getIn = (tree: Tree, path: number, key: string): unknown =>
  [path & 31, (path >> 5) & 31, (path >> 10) & 31, key].reduce(
    (at, step) => at?.[step] as Tree,
    tree,
  )

/**
 * Sets what `getIn` reads, or removes it for `null`, with any branch that is then empty. A branch is
 * copied if it is still `original`'s, and otherwise changed in place.
 */
export function setIn(
  original: Tree,
  tree: Tree,
  path: number,
  key: string,
  value: unknown,
  level = 0,
): Tree {
  const isLeaf = level === 3
  // Apart, since a spread is fast only while it sees one form of object.
  if (!tree) tree = {}
  else if (tree === original) tree = isLeaf ? Object.assign({}, tree) : { ...tree }
  const [branch, step] = [tree, isLeaf ? key : path & 31]
  if (!isLeaf)
    value = setIn(original?.[step] as Tree, branch[step] as Tree, path >> 5, key, value, level + 1)
  if (value !== null && value !== undefined) branch[step] = value
  else if (Reflect.deleteProperty(branch, step) && level > 0 && !Object.keys(branch)[0])
    return undefined
  return branch
}
