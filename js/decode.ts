// Reads the text in which the module is inlined. See text.rs and streams.rs in tools/module.

import { PAIRS } from './generated/layout.js'

export type Decoder = (text: string) => Uint8Array

const LEFT_OUT = '"\'`\\$<'
const LETTERS = 95 - LEFT_OUT.length
const SINGLES = LETTERS - 2

/** Each of the commonest bytes has one character. The others have `}` or `~`, and one more. */
export function decoder(commonest: Iterable<number>): Decoder {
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

const CALL = 0x10
const LOCAL_GET = 0x20
const LOCAL_TEE = 0x22
const I32_CONST = 0x41
const PAIR = 0xe0
const ADDRESS = 0xf8
const TEE_FRAME = 0xfc
const GET_FRAME = 0xfd
const END = 0xfe

/** Puts each operand back behind its instruction, and each function's size before it. */
export function weave(operators: Uint8Array, locals: Uint8Array, numbers: Uint8Array): Uint8Array {
  const code = new Uint8Array(operators.length * 3 + 3 + locals.length + numbers.length)
  let [start, length, local, number, frame] = [3, 3, 0, 0, 0]
  for (let at = 0; at < operators.length;) {
    const byte = operators[at++] as number
    if (byte < PAIR) {
      code[length++] = byte
      if (byte === CALL) {
        const high = operators[at++] as number
        code[length++] = (operators[at++] as number) | (high && 0x80)
        if (high) code[length++] = high
      } else if (byte >= LOCAL_GET && byte <= LOCAL_TEE) {
        while ((code[length++] = locals[local++] as number) >= 0x80);
      } else if (byte === I32_CONST || (byte >= 0x28 && byte <= 0x3e)) {
        // A load or a store has an alignment of 0 before its offset.
        if (byte !== I32_CONST) length++
        while ((code[length++] = numbers[number++] as number) >= 0x80);
      }
    } else if (byte < ADDRESS) {
      code[length++] = PAIRS[(byte - PAIR) * 2] as number
      code[length++] = PAIRS[(byte - PAIR) * 2 + 1] as number
    } else if (byte < TEE_FRAME) {
      code[length++] = I32_CONST
      code[length++] = (numbers[number + 1] as number) | 0x80
      code[length++] = (numbers[number] as number) | 0x80
      code[length++] = byte - ADDRESS + 0x3c
      number += 2
    } else if (byte < END) {
      code[length++] = byte === GET_FRAME ? LOCAL_GET : LOCAL_TEE
      code[length++] = byte === GET_FRAME ? frame : (frame = locals[local++] as number)
    } else if (byte === END) {
      // A number may be padded, so three bytes are always left for it.
      const size = length - start
      code[start - 3] = size | 0x80
      code[start - 2] = (size >> 7) | 0x80
      code[start - 1] = size >> 14
      start = length += 3
    } else code[length++] = operators[at++] as number
  }
  return code.subarray(0, length - 3)
}
