// The generated glue needs these two classes as it loads, and Jest's jsdom has neither. The
// stand-ins serve only the glue and decode.ts.

class Utf8Decoder {
  decode(bytes: Iterable<number> = []): string {
    return decodeURIComponent(
      Array.from(bytes, byte => `%${byte.toString(16).padStart(2, '0')}`).join(''),
    )
  }
}

class Utf8Encoder {
  encode(text: string): Uint8Array {
    const bytes = text.replace(/[^\p{ASCII}]+/gu, others =>
      encodeURIComponent(others.replace(/\p{Surrogate}/gu, '\uFFFD')).replace(/%../g, escaped =>
        String.fromCharCode(parseInt(escaped.slice(1), 16)),
      ),
    )
    return new Uint8Array(bytes.length).map((_, at) => bytes.charCodeAt(at))
  }

  /** Both callers leave room for all of the text. */
  encodeInto(text: string, target: Uint8Array): TextEncoderEncodeIntoResult {
    const bytes = this.encode(text)
    target.set(bytes)
    return { read: text.length, written: bytes.length }
  }
}

const globals: Partial<typeof globalThis> = globalThis

export const TextDecoder = globals.TextDecoder ?? Utf8Decoder
export const TextEncoder = globals.TextEncoder ?? Utf8Encoder
