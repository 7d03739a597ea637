// Reads the text in which the module is inlined. See text.rs and streams.rs in tools/module.

export type Decoder = (text: string) => Uint8Array

const LEFT_OUT = '"\'`\\$<'
const LETTERS = 95 - LEFT_OUT.length
const SINGLES = LETTERS - 2

/** Each of the commonest bytes has one character. The others have `}` or `~`, and one more. */
export function decoder(commonest: number[]): Decoder {
  const ranks = new Uint8Array(128)
  for (let code = 32, rank = 0; code < 127; code++) {
    if (!LEFT_OUT.includes(String.fromCharCode(code))) ranks[code] = rank++
  }
  const byRank = Uint8Array.from(new Set([...commonest, ...Array(256).keys()]))
  return text => read(text, ranks, byRank)
}

function read(text: string, ranks: Uint8Array, byRank: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(text.length)
  let length = 0
  for (let at = 0; at < text.length; at++) {
    let rank = ranks[text.charCodeAt(at)] as number
    if (rank >= SINGLES)
      rank += (rank - SINGLES) * (LETTERS - 1) + (ranks[text.charCodeAt(++at)] as number)
    bytes[length++] = byRank[rank] as number
  }
  return bytes.subarray(0, length)
}

const ESCAPE = 0xff
const END = 0xfe
const I32_CONST = 0x41

/** Puts each operand back behind its instruction, and each function's size before it. */
export function weave(operators: Uint8Array, locals: Uint8Array, numbers: Uint8Array): Uint8Array {
  const code = new Uint8Array(operators.length * 3 + 3 + locals.length + numbers.length)
  let [start, length, local, number] = [3, 3, 0, 0]
  for (let at = 0; at < operators.length; at++) {
    const byte = operators[at] as number
    if (byte === END) {
      // A number may be padded, so three bytes are always left for it.
      const size = length - start
      code.set([size | 0x80, (size >> 7) | 0x80, size >> 14], start - 3)
      start = length += 3
      continue
    }
    code[length++] = byte === ESCAPE ? (operators[++at] as number) : byte
    if (byte >= 0x20 && byte <= 0x22) {
      while ((code[length++] = locals[local++] as number) >= 0x80);
    } else if (byte === I32_CONST || (byte >= 0x28 && byte <= 0x3e)) {
      // A load or a store has an alignment of 0 before its offset.
      if (byte !== I32_CONST) length++
      while ((code[length++] = numbers[number++] as number) >= 0x80);
    }
  }
  return code.subarray(0, length - 3)
}
