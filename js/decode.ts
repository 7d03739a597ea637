// Reads the text in which the module is inlined. See text.rs and streams.rs in tools/module.
//
// The two loops run once, mostly before the engine has optimised them. So each is short, takes its
// decisions from tables, and touches nothing but its arguments.

import { PAIRS } from './generated/layout.js'

export type Decoder = (text: string) => Uint8Array

const LEFT_OUT = '"\'`\\$<'

/** Each of the commonest bytes has one character. The others have `}` or `~`, and one more. */
export function decoder(commonest: Iterable<number>): Decoder {
  // By character: alone, after `}`, and after `~`.
  const table = new Uint8Array(3 * 128)
  const isSpelling = (at: number): boolean =>
    at % 128 >= 32 &&
    at % 128 < (at < 128 ? 125 : 127) &&
    !LEFT_OUT.includes(String.fromCharCode(at % 128))
  let at = 0
  for (const byte of new Set([...commonest, ...Array(256).keys()])) {
    while (!isSpelling(at)) at++
    table[at++] = byte
  }
  return text => {
    const bytes = new Uint8Array(text.length)
    return bytes.subarray(0, read(text, table, bytes))
  }
}

function read(text: string, table: Uint8Array, bytes: Uint8Array): number {
  let length = 0
  for (let at = 0, end = text.length; at < end;) {
    const code = text.charCodeAt(at++)
    bytes[length++] = table[
      code < 125 ? code : (code - 124) * 128 + text.charCodeAt(at++)
    ] as number
  }
  return length
}

/** What follows the first byte that an operator stands for. */
const enum Form {
  Nothing,
  Local,
  Number,
  Offset,
  Callee,
  Address,
  Byte,
  Frame,
  End,
  Escape,
}

const GET_FRAME = 0xfd

/** Takes a piece's three streams, and gives its code. */
export type Weaver = (operators: Uint8Array, locals: Uint8Array, numbers: Uint8Array) => Uint8Array

export function weaver(): Weaver {
  const [forms, lasts] = [new Uint8Array(256), new Uint8Array(256)]
  const firsts = forms.map((_, byte) => byte)
  function define(operator: number, form: Form, first = 0, last = 0): void {
    forms[operator] = form
    firsts[operator] = first
    lasts[operator] = last
  }
  forms.fill(Form.Local, 0x20, 0x23).fill(Form.Offset, 0x28, 0x3f)
  define(0x10, Form.Callee, 0x10)
  define(0x41, Form.Number, 0x41)
  PAIRS.forEach((pair, index) => define(0xe0 + index, Form.Byte, ...pair))
  for (let index = 0; index < 4; index++) define(0xf8 + index, Form.Address, 0x41, 0x3c + index)
  define(0xfc, Form.Frame, 0x22)
  define(GET_FRAME, Form.Byte, 0x20)
  define(0xfe, Form.End)
  define(0xff, Form.Escape)

  return (operators, locals, numbers) => {
    const code = new Uint8Array(operators.length * 3 + 3 + locals.length + numbers.length)
    return code.subarray(0, weave(code, operators, locals, numbers, forms, firsts, lasts))
  }
}

/** Puts each operand back behind its instruction, and each function's size before it. */
function weave(
  code: Uint8Array,
  operators: Uint8Array,
  locals: Uint8Array,
  numbers: Uint8Array,
  forms: Uint8Array,
  firsts: Uint8Array,
  lasts: Uint8Array,
): number {
  let start = 3
  let length = 3
  for (let at = 0, local = 0, number = 0, end = operators.length; at < end;) {
    const operator = operators[at++] as number
    code[length++] = firsts[operator] as number
    switch (forms[operator] as Form) {
      case Form.Nothing:
        break
      case Form.Local:
        while ((code[length++] = locals[local++] as number) >= 0x80);
        break
      case Form.Offset:
        // A load or a store has an alignment of 0 before its offset.
        length++
      // falls through
      case Form.Number:
        while ((code[length++] = numbers[number++] as number) >= 0x80);
        break
      case Form.Callee: {
        const high = operators[at++] as number
        code[length++] = (operators[at++] as number) | (high && 0x80)
        if (high) code[length++] = high
        break
      }
      case Form.Address:
        code[length + 1] = (numbers[number++] as number) | 0x80
        code[length] = (numbers[number++] as number) | 0x80
        length += 2
      // falls through
      case Form.Byte:
        code[length++] = lasts[operator] as number
        break
      case Form.Frame:
        code[length++] = lasts[GET_FRAME] = locals[local++] as number
        break
      case Form.End: {
        // A number may be padded, so three bytes are always left for it.
        const size = --length - start
        code[start - 3] = size | 0x80
        code[start - 2] = (size >> 7) | 0x80
        code[start - 1] = size >> 14
        start = length += 3
        break
      }
      case Form.Escape:
        code[length - 1] = operators[at++] as number
    }
  }
  return length - 3
}
