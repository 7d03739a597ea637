import { readFileSync } from 'node:fs'

export const sample = name =>
  readFileSync(new URL(`../browser/samples/${name}`, import.meta.url), 'utf8')

/** Runs in a page: puts a sample into a profile's empty storage. */
export async function fill(stored) {
  Object.assign(localStorage, stored.localStorage)
  for (const cookie of stored.cookies) document.cookie = cookie
  const opening = indexedDB.open('redux-oxide', 1)
  opening.onupgradeneeded = () => {
    const table = opening.result.createObjectStore('entries')
    for (const [key, value] of Object.entries(stored.indexedDB)) table.put(value, key)
  }
  await new Promise(resolve => (opening.onsuccess = resolve))
}

/** Runs in a page: all that the database has, by key. */
export async function storedEntries() {
  const done = request => new Promise(ok => (request.onsuccess = () => ok(request.result)))
  const table = (await done(indexedDB.open('redux-oxide')))
    .transaction('entries')
    .objectStore('entries')
  const [keys, values] = await Promise.all([table.getAllKeys(), table.getAll()].map(done))
  return Object.fromEntries(keys.map((key, index) => [key, values[index]]))
}
