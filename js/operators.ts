// JavaScript's operators, for src/host/ to import. Each does in one crossing what would take two or
// three through `Reflect`. Those that Rust imports without `catch` must never throw.

type Loose = Record<PropertyKey, unknown> | null | undefined
type Key = string | symbol

export const read = (object: Loose, key: Key): unknown => object?.[key]

export function invoke(object: Loose, key: Key, count: number, a: unknown, b: unknown): unknown {
  const method = object?.[key]
  if (typeof method !== 'function') throw new TypeError(`${String(key)} is not a function`)
  if (count === 0) return method.call(object)
  return count === 1 ? method.call(object, a) : method.call(object, a, b)
}

export function readSafely(object: Loose, key: Key): unknown {
  try {
    return object?.[key]
  } catch {
    return undefined
  }
}

export function writeSafely(object: Record<Key, unknown>, key: Key, value: unknown): void {
  try {
    object[key] = value
  } catch {
    // The app has frozen the object, which then keeps its fields.
  }
}

export const isTruthyAt = (object: Loose, key: Key): boolean => !!readSafely(object, key)

export const numberOrNaN = (value: unknown): number => (typeof value === 'number' ? value : NaN)

export function isArray(value: unknown): boolean {
  try {
    return Array.isArray(value)
  } catch {
    return false
  }
}

export const isRecord = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !isArray(value)

export function append(text: string, literal: string, value: unknown): string {
  try {
    return text + literal + String(value)
  } catch {
    return `${literal}?`
  }
}

/** The engine's own copy of a property name, which it can look up without hashing. */
export const intern = (name: string): unknown => Object.keys({ [name]: 0 })[0]
