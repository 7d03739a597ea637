// Imported for its effect by every entry but `/slim`.

import { base64 } from './generated/bytes.js'
import { provideBytes } from './module.js'

provideBytes(() => {
  const { fromBase64 } = Uint8Array as { fromBase64?: (text: string) => Uint8Array<ArrayBuffer> }
  if (fromBase64) return fromBase64(base64)
  const binary = atob(base64)
  const bytes = new Uint8Array(binary.length)
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index)
  return bytes
})
