// Joins pieces into a WebAssembly module. tools/module cuts them.

import { decoder, weaver } from './decode.js'
import * as layout from './generated/layout.js'

/** The code is in three streams. Each of the other texts is a vector: a count, then the items. */
export type Piece = [
  firstFunction: number,
  operators: string,
  locals: string,
  numbers: string,
  types: string,
  slots: string,
  data: string,
  firstImport?: number,
  ...imports: unknown[],
]

type Bytes = ArrayLike<number>

interface Section {
  id: number
  count: number
  chunks: Bytes[]
}

/** A body's size, no locals, `unreachable` twice, and `end`. */
const ABSENT = [4, 0, 0, 0, 11]

type Parts = [code: Uint8Array, types: Uint8Array, slots: Uint8Array, data: Uint8Array]

/** An engine that comes late is compiled with all the earlier pieces, which are decoded once. */
const decoded = /* @__PURE__ */ new Map<Piece, Parts>()

export function assemble(pieces: Piece[]): Uint8Array<ArrayBuffer> {
  const [small, weave] = [decoder([]), weaver()]
  const operators = decoder(small(layout.IN_OPERATORS))
  const [numbers, words] = [decoder(small(layout.IN_NUMBERS)), decoder(small(layout.IN_WORDS))]
  const section = (id: number): Section => ({ id, count: 0, chunks: [] })
  const [types, slots, code, data] = [section(3), section(9), section(10), section(11)]

  // An absent function keeps its number, so that no call has to change.
  function skipTo(index: number): void {
    const count = index - types.count
    const absent = new Uint8Array(count * ABSENT.length)
    code.chunks.push(absent.map((_, at) => ABSENT[at % ABSENT.length] as number))
    types.chunks.push(new Uint8Array(count))
    types.count = index
  }

  // A piece with no functions starts where the next one does, and has the shorter code.
  for (const piece of [...pieces].sort((a, b) => a[0] - b[0] || a[1].length - b[1].length)) {
    skipTo(piece[0])
    const parts = decoded.get(piece) ?? [
      weave(operators(piece[1]), small(piece[2]), numbers(piece[3])).slice(),
      small(piece[4]),
      numbers(piece[5]),
      words(piece[6]),
    ]
    decoded.set(piece, parts)
    code.chunks.push(parts[0])
    append(types, parts[1])
    append(slots, parts[2])
    append(data, parts[3])
  }
  skipTo(layout.FUNCTIONS)
  code.count = types.count
  const rest = [slots, code, data].flatMap(encode)
  return concat([
    words(layout.HEAD),
    ...encode(types),
    words(layout.MIDDLE),
    ...rest,
    words(layout.TAIL),
  ])
}

export function importsOf(pieces: Piece[]): unknown[] {
  // No present function calls the others, but an instance must be given them all.
  const all = Array<unknown>(layout.IMPORTS).fill(() => {})
  for (const [, , , , , , , first = 0, ...own] of pieces) all.splice(first, own.length, ...own)
  return all
}

function append(section: Section, vector: Uint8Array): void {
  const size = vector.findIndex(byte => byte < 128) + 1
  section.count += vector.subarray(0, size).reduceRight((sum, byte) => sum * 128 + (byte & 127), 0)
  section.chunks.push(vector.subarray(size))
}

function encode({ id, count, chunks }: Section): Bytes[] {
  const body = [leb128(count), ...chunks]
  return [[id], leb128(lengthOf(body)), ...body]
}

function leb128(number: number): number[] {
  return number < 128 ? [number] : [(number & 127) | 128, ...leb128(number >> 7)]
}

function lengthOf(chunks: Bytes[]): number {
  return chunks.reduce((length, chunk) => length + chunk.length, 0)
}

function concat(chunks: Bytes[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(lengthOf(chunks))
  let at = 0
  for (const chunk of chunks) {
    bytes.set(chunk, at)
    at += chunk.length
  }
  return bytes
}
