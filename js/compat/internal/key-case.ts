// axios-r's converters for the keys of nested data.

function convertKeys(value: unknown, convert: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map(item => convertKeys(item, convert))
  const isPlain =
    value && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)
  if (!isPlain) return value
  const entries = Object.entries(value).map(([key, item]) => [
    convert(key),
    convertKeys(item, convert),
  ])
  return Object.fromEntries(entries)
}

/** A run of capitals, a word with or without a capital, or a number. */
const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+|\d+/gu

export function capitalise(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1)
}

function camelCase(key: string): string {
  const unaccented = key.replace(/[À-ſ]/g, letter => letter.normalize('NFD').charAt(0))
  const words = unaccented.replace(/['’]/g, '').match(WORD) ?? []
  return words
    .map(word => word.toLowerCase())
    .map((word, at) => (at ? capitalise(word) : word))
    .join('')
}

export function objectKeysToCamelCase(value: unknown): unknown {
  return convertKeys(value, camelCase)
}

export function objectKeysToSnakeCase(value: unknown): unknown {
  return convertKeys(value, key => key.replace(/(?=[A-Z])| /g, '_').toLowerCase())
}
