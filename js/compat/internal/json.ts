/** Text that is JSON, parsed; anything else as it is. */
export function parseIfJson(data: unknown): unknown {
  try {
    return typeof data === 'string' ? JSON.parse(data) : data
  } catch {
    return data
  }
}
