//! Reads the module's parts as tokens. Each stands for a byte or two, and may have an operand.

use crate::{Fallible, encode::Segment, parsed::all};
use std::ops::Range;
use wasm_encoder::Encode;
use wasmparser::{BinaryReader, FunctionBody, Operator};

/// A larger constant is written byte by byte, so that a code has characters for all the others.
const LARGEST: u32 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    /// A local, a label or a count.
    Small,
    Callee,
    Offset,
    /// A constant with the `i32.add` after it. Most are offsets in all but name.
    Addend,
    Address,
    Constant,
}

impl Operand {
    pub fn is_signed(self) -> bool {
        matches!(self, Self::Addend | Self::Address | Self::Constant)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Token<'a> {
    /// Ends a part.
    Stop,
    /// The `end` of a function. It compresses far better than the size, which the reader works out.
    End,
    /// Starts a segment, by its distance from the end of the one before.
    Gap,
    Length,
    /// A function's first `local.tee`. It mostly names the frame, the local that is read most.
    TeeFrame,
    GetFrame,
    Plain(&'a [u8], Option<Operand>),
}

impl<'a> Token<'a> {
    pub fn parts(self) -> (&'a [u8], Option<Operand>) {
        match self {
            Self::Stop => (&[], None),
            Self::End => (&[0x0b], None),
            Self::Gap => (&[0, 0x41], Some(Operand::Constant)),
            Self::Length => (&[0x0b], Some(Operand::Small)),
            Self::TeeFrame => (&[0x22], Some(Operand::Small)),
            Self::GetFrame => (&[0x20, 0], None),
            Self::Plain(bytes, operand) => (bytes, operand),
        }
    }
}

/// A token and its operand.
pub type Word<'a> = (Token<'a>, u32);

pub fn of_bytes(bytes: &[u8]) -> impl Iterator<Item = Word<'_>> {
    bytes.chunks(1).map(|byte| (Token::Plain(byte, None), 0))
}

pub fn of_function<'a>(number: u32) -> Word<'a> {
    (Token::Plain(&[], Some(Operand::Callee)), number)
}

pub fn of_segments<'a, T, Words: Iterator<Item = Word<'a>>>(
    segments: &'a [Segment<T>],
    of_items: impl Fn(&'a [T]) -> Words,
) -> Vec<Word<'a>> {
    let (mut words, mut end) = (Vec::new(), 0);
    for Segment { start, items } in segments {
        words.extend([(Token::Gap, start - end), (Token::Length, items.len() as u32)]);
        words.extend(of_items(items));
        end = start + items.len() as u32;
    }
    words
}

/// Takes the reader through each of its branches. The first rounds only make the JavaScript engine
/// start to keep notes.
pub fn rehearsal() -> Vec<Word<'static>> {
    [(Token::Gap, LARGEST), (Token::Length, 0), (Token::TeeFrame, 0), (Token::End, 0)].repeat(8)
}

/// `data` has the addresses of the module's data.
pub fn of_body<'a>(body: &'a [u8], data: &Range<u32>) -> Fallible<Vec<Word<'a>>> {
    let reader = FunctionBody::new(BinaryReader::new(body, 0)).get_operators_reader()?;
    let operators = all(reader.into_iter_with_offsets())?;
    let start_of = |index: usize| operators.get(index).map_or(body.len(), |it| it.1);

    let mut words = Vec::new();
    // The number of groups of locals, then each group's size and type.
    for (index, bytes) in numbers_in(&body[..start_of(0)]).enumerate() {
        add(&mut words, bytes, (index % 2 == 1).then_some((0, Operand::Small)));
    }
    let mut frame = None;
    for (index, (operator, start)) in operators.iter().enumerate() {
        let bytes = &body[*start..start_of(index + 1)];
        let next = operators.get(index + 1).map(|it| &it.0);
        let is_in_addend = matches!(operators[..index], [.., (Operator::I32Const { .. }, _)])
            && matches!(words[..], [.., (Token::Plain(_, Some(Operand::Addend)), _)]);
        match *operator {
            Operator::End if next.is_none() => words.push((Token::End, 0)),
            Operator::I32Add if is_in_addend => {}
            Operator::LocalTee { local_index: local @ 0..128 } if frame.is_none() => {
                frame = Some(local);
                words.push((Token::TeeFrame, local));
            }
            Operator::LocalGet { local_index } if frame == Some(local_index) => {
                words.push((Token::GetFrame, 0));
            }
            Operator::BrTable { .. } => {
                add(&mut words, &bytes[..1], None);
                numbers_in(&bytes[1..])
                    .for_each(|it| add(&mut words, it, Some((0, Operand::Small))));
            }
            _ => add(&mut words, bytes, operand_of(operator, bytes[0], next, data)),
        }
    }
    Ok(words)
}

/// Where in the instruction the operand starts, and its kind.
fn operand_of(
    operator: &Operator,
    opcode: u8,
    next: Option<&Operator>,
    data: &Range<u32>,
) -> Option<(usize, Operand)> {
    use Operator::*;
    Some(match *operator {
        I32Const { .. } if next == Some(&I32Add) => (1, Operand::Addend),
        // These are better seen as instructions of their own.
        I32Const { value: 0 | 1 } | LocalGet { local_index: 0 } => return None,
        I32Const { value } if data.contains(&value.cast_unsigned()) => (1, Operand::Address),
        I32Const { .. } | I64Const { .. } => (1, Operand::Constant),
        LocalGet { .. } | LocalSet { .. } | LocalTee { .. } => (1, Operand::Small),
        Br { .. } | BrIf { .. } => (1, Operand::Small),
        Call { .. } => (1, Operand::Callee),
        // A load or a store has its alignment first, which is always 0.
        _ if (0x28..=0x3e).contains(&opcode) => (2, Operand::Offset),
        _ => return None,
    })
}

/// An operand that the reader would spell otherwise, such as a negative one, is taken as bytes.
fn add<'a>(words: &mut Vec<Word<'a>>, bytes: &'a [u8], operand: Option<(usize, Operand)>) {
    let word = operand.and_then(|(at, operand)| {
        let value = BinaryReader::new(&bytes[at..], 0).read_var_u32().ok()?;
        let mut spelt = Vec::new();
        if operand.is_signed() {
            i64::from(value).encode(&mut spelt)
        } else {
            value.encode(&mut spelt)
        }
        let token = Token::Plain(&bytes[..at], Some(operand));
        (value < LARGEST && spelt == bytes[at..]).then_some((token, value))
    });
    match word {
        Some(word) => words.push(word),
        None => words.extend(bytes.chunks(2).map(|bytes| (Token::Plain(bytes, None), 0))),
    }
}

fn numbers_in(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte < 0x80)
}

#[cfg(test)]
mod tests {
    use super::{Operand::*, Token::*, *};

    /// The words of a function with no locals, without its first and last.
    fn words_in(body: &[u8]) -> Vec<Word<'_>> {
        let mut words = of_body(body, &(1000..2000)).unwrap();
        assert_eq!((words.remove(0), words.pop()), ((Plain(&[0], None), 0), Some((End, 0))));
        words
    }

    #[test]
    fn only_the_first_local_to_be_teed_is_the_frame() {
        let words = words_in(&[0, 0x22, 5, 0x20, 5, 0x22, 6, 0x20, 6, 0x0b]);
        let other = |opcode| (Plain(opcode, Some(Small)), 6);
        assert_eq!(words, [(TeeFrame, 5), (GetFrame, 0), other(&[0x22]), other(&[0x20])]);
    }

    #[test]
    fn a_constant_is_told_by_its_use() {
        let words = words_in(&[0, 0x41, 8, 0x6a, 0x6a, 0x41, 0xe8, 7, 0x41, 0xc0, 0, 0x0b]);
        let constant = |operand, value| (Plain(&[0x41], Some(operand)), value);
        let add = (Plain(&[0x6a], None), 0);
        assert_eq!(
            words,
            [constant(Addend, 8), add, constant(Address, 1000), constant(Constant, 64)]
        );
    }

    #[test]
    fn a_negative_or_huge_constant_is_bytes() {
        let words = words_in(&[0, 0x41, 0x7f, 0x6a, 0x41, 0x80, 0x80, 0x80, 1, 0x0b]);
        let bytes: [&[u8]; 5] = [&[0x41, 0x7f], &[0x6a], &[0x41, 0x80], &[0x80, 0x80], &[1]];
        assert_eq!(words, bytes.map(|bytes| (Plain(bytes, None), 0)));
    }
}
