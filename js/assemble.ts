// Joins pieces into a WebAssembly module. tools/module cuts them.

import { decoder, fillIn, Kind } from './decode.js'
import { FUNCTIONS, IMPORTS, REST } from './generated/layout.js'

/** The text has four parts: the types of the functions, the table's slots, the code and the data. */
export type Piece = [
  firstFunction: number,
  functions: number,
  text: string,
  firstImport?: number,
  ...imports: unknown[],
]

const enum Section {
  Functions = 3,
  Slots = 9,
  Code = 10,
  Data = 11,
}

/** A body's size, no locals, `unreachable` twice, and `end`. */
const ABSENT = [4, 0, 0, 0, 11]

export function assemble(unsorted: Piece[]): Uint8Array<ArrayBuffer> {
  // A piece with no functions starts where the next one does.
  const pieces = [...unsorted].sort((a, b) => a[0] - b[0] || a[1] - b[1])
  const output = decoder([...pieces.map(piece => piece[2]), REST])
  const { bytes, read } = output
  const rest = pieces.length

  /** A function that is absent keeps its number, so that no call has to change. */
  function section(id: Section, kind: Kind, absent: number[] = []): void {
    function skip(functions: number): void {
      const [start, size] = [output.length, functions * absent.length]
      const gap = bytes.subarray(start, (output.length += size))
      if (size) gap.set(absent)
      for (let done = absent.length; done < size; done *= 2) gap.copyWithin(done, 0, done)
    }

    const start = output.length
    bytes[start] = id
    output.length += 7
    output.segments = 0
    let next = 0
    pieces.forEach(([first, functions], index) => {
      skip(first - next)
      read(index, kind)
      next = first + functions
    })
    skip(FUNCTIONS - next)
    fillIn(bytes, start + 1, output.length - start - 4)
    fillIn(bytes, start + 4, absent.length ? FUNCTIONS : output.segments)
  }

  // This part is only a rehearsal. A branch that is first taken later undoes the optimised code.
  read(rest, Kind.Instruction)
  output.length = 0

  read(rest, Kind.Other)
  section(Section.Functions, Kind.Other, [0])
  read(rest, Kind.Data)
  section(Section.Slots, Kind.Other)
  section(Section.Code, Kind.Instruction, ABSENT)
  section(Section.Data, Kind.Data)
  read(rest, Kind.Data)
  return bytes.subarray(0, output.length)
}

export function importsOf(pieces: Piece[]): unknown[] {
  // No present function calls the others, but an instance must be given them all.
  const all = Array<unknown>(IMPORTS).fill(() => {})
  for (const [, , , first = 0, ...own] of pieces) all.splice(first, own.length, ...own)
  return all
}
