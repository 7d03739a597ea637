//! Writes tokens as text, with the tables by which js/decode.ts reads it.
//!
//! Runs of instructions repeat far more often than their operands do. So a text has three streams,
//! in which gzip and Brotli both find more than in the code: tokens, small operands, and numbers.

use crate::{
    text::{Code, Order, SEPARATOR},
    tokens::{Operand, Token, Word},
};
use std::collections::BTreeMap;

/// A rarer pair of bytes gets no token, since every app downloads all the tokens.
const RAREST: u32 = 120;

/// The reader knows these by their numbers. The 256 single bytes follow, and then the others.
const FIXED: [Token; 6] =
    [Token::Stop, Token::End, Token::Gap, Token::Length, Token::TeeFrame, Token::GetFrame];
const FIRST_BYTE: u32 = FIXED.len() as u32;

/// Each kind of number has a code of its own. The first three are for tokens.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Instruction,
    Data,
    Other,
    Small,
    Callee,
    Offset,
    Address,
    Constant,
}

impl Kind {
    const ALL: [Self; 8] = {
        use Kind::*;
        [Instruction, Data, Other, Small, Callee, Offset, Address, Constant]
    };

    fn of(operand: Operand) -> Self {
        match operand {
            Operand::Small => Self::Small,
            Operand::Callee => Self::Callee,
            Operand::Offset | Operand::Addend => Self::Offset,
            Operand::Address => Self::Address,
            Operand::Constant => Self::Constant,
        }
    }

    fn order(self) -> Order {
        match self {
            Self::Instruction => Order::CommonestFirst,
            // Words that keep their letters match the script's, and Brotli's dictionary.
            Self::Data => Order::AsciiFrom(FIRST_BYTE),
            _ => Order::Rising,
        }
    }

    fn stream(self) -> usize {
        match self {
            // A callee tells more about the instructions around it than any other operand.
            Self::Instruction | Self::Data | Self::Other | Self::Callee => 0,
            Self::Small => 1,
            Self::Offset | Self::Address | Self::Constant => 2,
        }
    }
}

/// What the reader takes at one go, with the kind of its tokens.
pub type Part<'a> = (Kind, Vec<Word<'a>>);

pub struct Written {
    pub texts: Vec<String>,
    /// See [`spelling`]. The single bytes are left out.
    pub spellings: Vec<u32>,
    /// The tables of all the codes, each entry as its difference from the one before.
    pub codes: Vec<i64>,
}

/// Each list of parts becomes one text.
pub fn write(texts: &[Vec<Part>]) -> Written {
    let listed = listed_tokens(texts.iter().flatten().flat_map(|part| &part.1));
    let others = listed.iter().copied().zip(FIRST_BYTE + 256..);
    let tokens = FIXED.into_iter().zip(0..).chain(others).collect();
    let texts: Vec<_> = texts.iter().map(|parts| numbers(parts, &tokens)).collect();

    let mut counts = vec![BTreeMap::new(); Kind::ALL.len()];
    for &(kind, number) in texts.iter().flatten() {
        *counts[kind as usize].entry(number).or_default() += 1;
    }
    let codes = Kind::ALL.map(|kind| Code::fitted_to(&counts[kind as usize], kind.order()));

    let entries = codes.iter().flat_map(Code::table).map(i64::from);
    Written {
        texts: texts.iter().map(|numbers| text(numbers, &codes)).collect(),
        spellings: FIXED.into_iter().chain(listed).map(spelling).collect(),
        codes: entries
            .scan(0, |last, entry| Some(entry - std::mem::replace(last, entry)))
            .collect(),
    }
}

fn listed_tokens<'a>(words: impl Iterator<Item = &'a Word<'a>>) -> Vec<Token<'a>> {
    let mut counts = BTreeMap::<Token, u32>::new();
    words.for_each(|word| *counts.entry(word.0).or_default() += 1);
    counts.retain(|token, count| match token {
        Token::Plain(bytes, operand) => operand.is_some() || bytes.len() > 1 && *count >= RAREST,
        _ => false,
    });
    counts.into_keys().collect()
}

fn numbers(parts: &[Part], tokens: &BTreeMap<Token, u32>) -> Vec<(Kind, u32)> {
    let mut numbers = Vec::new();
    for (kind, words) in parts {
        for &(token, value) in words.iter().chain(&[(Token::Stop, 0)]) {
            let (bytes, operand) = token.parts();
            match tokens.get(&token) {
                Some(&number) => numbers.push((*kind, number)),
                None => numbers.extend(bytes.iter().map(|&it| (*kind, FIRST_BYTE + u32::from(it)))),
            }
            numbers.extend(operand.map(|operand| (Kind::of(operand), value)));
        }
    }
    numbers
}

fn text(numbers: &[(Kind, u32)], codes: &[Code]) -> String {
    let mut streams = [const { String::new() }; 3];
    for &(kind, number) in numbers {
        codes[kind as usize].spell(number, &mut streams[kind.stream()]);
    }
    streams.join(&SEPARATOR.to_string())
}

/// All that the reader knows of a token, in the bits that js/decode.ts names.
fn spelling(token: Token) -> u32 {
    let (bytes, operand) = token.parts();
    let byte = |index: usize| bytes.get(index).copied().map_or(0, u32::from);
    let about_operand = operand.map_or(0, |operand| {
        let (kind, is_added) = (Kind::of(operand), operand == Operand::Addend);
        let flags = u32::from(operand.is_signed()) | u32::from(is_added) << 1;
        flags << 18 | (kind.stream() as u32) << 20 | (kind as u32) << 22
    });
    byte(0) | byte(1) << 8 | (bytes.len() as u32) << 16 | about_operand
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_leave_the_tokens_and_a_rare_pair_is_two_bytes() {
        let get = (Token::Plain(&[0x20], Some(Operand::Small)), 9);
        let load = (Token::Plain(&[0x28, 0], Some(Operand::Offset)), 400);
        let rare = (Token::Plain(&[0xfc, 7], None), 0);
        let written = write(&[vec![(Kind::Instruction, vec![get, load, get, rare])]]);
        let lengths: Vec<_> = written.texts[0].split(SEPARATOR).map(str::len).collect();
        assert_eq!(lengths, [6, 2, 1]);
        assert_eq!(written.spellings.len(), FIXED.len() + 2);
    }
}
