// The generated glue needs these two classes as it loads, and Jest's jsdom has neither. The
// stand-ins serve only the glue, whose strings are short.

class Utf8Decoder {
  decode(bytes: Iterable<number> = []): string {
    return decodeURIComponent(
      Array.from(bytes, byte => `%${byte.toString(16).padStart(2, '0')}`).join(''),
    )
  }
}

class Utf8Encoder {
  encode(text: string): Uint8Array {
    const escaped = encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\uFFFD'))
    const toByte = (part: string): number =>
      part.length > 1 ? parseInt(part.slice(1), 16) : part.charCodeAt(0)
    return Uint8Array.from(escaped.match(/%..|./g) ?? [], toByte)
  }
}

const globals: Partial<typeof globalThis> = globalThis

export const TextDecoder = globals.TextDecoder ?? Utf8Decoder
export const TextEncoder = globals.TextEncoder ?? Utf8Encoder
