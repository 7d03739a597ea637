/** The value at a path such as `user.roles[0].name`. A key that holds the whole path wins. */
export function valueAt(source: unknown, path: string): unknown {
  const read = (part: unknown, key: string): unknown =>
    (part as Record<string, unknown> | null | undefined)?.[key]
  return read(source, path) ?? (path.match(/[^.[\]]+/g) ?? []).reduce(read, source)
}
