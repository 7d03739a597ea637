// Reads the text in which the module is inlined. See streams.rs and text.rs in tools/module.
//
// This runs once, so what counts is how soon the JavaScript engine has optimised it. Hence there is
// one short loop, which reads bytes and not strings, from arrays that are its closure's constants.

import { ALPHABET, CODES, LARGEST_SIZE, SPELLINGS } from './generated/layout.js'
import { TextEncoder } from './text-codec.js'

/** The code in which a part's tokens are written. */
export const enum Kind {
  Instruction,
  Data,
  Other,
}

const enum Token {
  Stop,
  End,
  Gap,
  Length,
  TeeFrame,
  GetFrame,
  FirstByte,
}

/** Where a token's spelling has each of its fields. Its two bytes come first. */
const enum Bit {
  Length = 16,
  IsSigned = 18,
  IsAdded = 19,
  Stream = 20,
  Kind = 22,
}

const enum Text {
  Radix = 88,
  Streams = 3,
}

export interface Output {
  readonly bytes: Uint8Array<ArrayBuffer>
  length: number
  /** Counts the segments that are written. */
  segments: number
  /** Adds the next part of one of the texts. */
  read: (text: number, kind: Kind) => void
}

/** A number may be padded, so three bytes can be left for one that is known only later. */
export function fillIn(bytes: Uint8Array, at: number, number: number): void {
  bytes[at] = number | 128
  bytes[at + 1] = (number >> 7) | 128
  bytes[at + 2] = number >> 14
}

export function decoder(texts: string[]): Output {
  const [characters, places] = streamsOf(texts)
  const [digits, starts, spellings] = tables()
  const bytes = new Uint8Array(LARGEST_SIZE)
  const output = { bytes, length: 0, segments: 0, read }

  function next(stream: number, kind: number): number {
    let at = places[stream] as number
    const start = starts[(kind << 7) | (characters[at++] as number)] as number
    let number = start >> 2
    for (let left = start & 3; left--;)
      number = number * Text.Radix + (digits[characters[at++] as number] as number)
    places[stream] = at
    return number
  }

  /** Reads up to the end of a function or of the part, and says whether it was a function. */
  function spell(streams: number, kind: Kind): boolean {
    let token: Token
    let { length } = output
    let address = 0
    do {
      token = next(streams, kind)
      const spelling = spellings[token] as number
      // Writing a byte too many is quicker than asking.
      bytes[length] = spelling
      bytes[length + 1] = spelling >> 8
      length += (spelling >> Bit.Length) & 3
      if (!(spelling >> Bit.Kind)) continue

      let operand = next(streams + ((spelling >> Bit.Stream) & 3), spelling >> Bit.Kind)
      if (token <= Token.TeeFrame) {
        if (token === Token.TeeFrame)
          spellings[Token.GetFrame] = (2 << Bit.Length) | (operand << 8) | 0x20
        else address += operand
        if (token === Token.Gap) {
          operand = address
          output.segments++
        }
      }
      for (const limit = 128 >> ((spelling >> Bit.IsSigned) & 1); operand >= limit; operand >>= 7)
        bytes[length++] = operand | 128
      bytes[length++] = operand
      bytes[length] = 0x6a
      length += (spelling >> Bit.IsAdded) & 1
    } while (token > Token.End)
    output.length = length
    return token === Token.End
  }

  function read(text: number, kind: Kind): void {
    const room = kind === Kind.Instruction ? 3 : 0
    for (let start; (start = output.length += room), spell(text * Text.Streams, kind);)
      fillIn(bytes, start - room, output.length - start)
    output.length -= room
  }

  return output
}

/** All the characters, and where each stream starts. */
function streamsOf(texts: string[]): [characters: Uint8Array, places: Int32Array] {
  const characters = new Uint8Array(texts.reduce((sum, text) => sum + text.length, 0))
  const encoder = new TextEncoder()
  const places: number[] = []
  let at = 0
  for (const text of texts) {
    const second = text.indexOf('~') + 1
    places.push(at, at + second, at + text.indexOf('~', second) + 1)
    encoder.encodeInto(text, characters.subarray(at))
    at += text.length
  }
  return [characters, new Int32Array(places)]
}

/** What a character means as a digit and as the start of each kind of number, and the tokens. */
function tables(): [digits: Uint8Array, starts: Int32Array, spellings: Int32Array] {
  const [digits, starts] = [new Uint8Array(128), new Int32Array(CODES.length * 2)]
  for (let at = 0, start = 0; at < CODES.length; at++) {
    const character = ALPHABET.charCodeAt(at % Text.Radix)
    digits[character] = at % Text.Radix
    starts[((at / Text.Radix) << 7) | character] = start += CODES[at] as number
  }
  const spellings = new Int32Array(SPELLINGS.length + 256)
  spellings.set(SPELLINGS)
  spellings.copyWithin(Token.FirstByte + 256, Token.FirstByte)
  for (let byte = 0; byte < 256; byte++)
    spellings[Token.FirstByte + byte] = (1 << Bit.Length) | byte
  return [digits, starts, spellings]
}
