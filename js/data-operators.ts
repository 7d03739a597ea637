// Loops over the fields of one object, for src/host/data.rs to import.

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

export const isBare = (own: Data): boolean => Object.keys(own).length === 0
