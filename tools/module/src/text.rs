//! Numbers as printable text that gzip and Brotli compress well. js/decode.ts reads it.
//!
//! Base64 would hide repeats, since a byte's characters depend on its neighbours. Here a number's
//! first character gives its leading digits and how many more follow: for a common number, none.

use std::{cmp::Reverse, collections::BTreeMap};

/// Between the streams of a text.
pub const SEPARATOR: char = '~';
const RADIX: u32 = 88;
const MOST_DIGITS: u32 = 3;

/// Safe in any string, bundler and page: there is no quote, backslash, `$` or `<`.
pub fn alphabet() -> Vec<char> {
    (' '..SEPARATOR).filter(|&character| !"\"'`\\$<".contains(character)).collect()
}

/// What a first character says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Start {
    digits_left: u32,
    leading: u32,
}

fn start_of(number: u32, digits_left: u32) -> Start {
    Start { digits_left, leading: number / RADIX.pow(digits_left) }
}

/// The ways in which a number can start, from the shortest spelling on.
fn starts_of(number: u32) -> impl Iterator<Item = Start> {
    (0..=MOST_DIGITS).map(move |digits_left| start_of(number, digits_left))
}

/// Which start gets which character.
#[derive(Clone, Copy)]
pub enum Order {
    /// Makes the shortest table.
    Rising,
    /// For numbers of which the low ones are not the commonest. gzip has one Huffman code for all
    /// streams, so it gains if the same characters are common in each.
    CommonestFirst,
    /// Where it can, a number gets the character that has its code, counting from this number.
    AsciiFrom(u32),
}

/// How numbers of one kind are spelt.
pub struct Code {
    alphabet: Vec<char>,
    starts: BTreeMap<Start, char>,
}

impl Code {
    /// `counts` says how often each number occurs.
    pub fn fitted_to(counts: &BTreeMap<u32, u32>, order: Order) -> Self {
        let (mut free, mut starts) = (alphabet(), BTreeMap::new());
        let mut others = Vec::from_iter(best_starts(counts));
        match order {
            Order::Rising => {}
            Order::CommonestFirst => others.sort_by_key(|&(_, uses)| Reverse(uses)),
            Order::AsciiFrom(zero) => free.retain(|&character| {
                let start = Start { digits_left: 0, leading: zero + u32::from(character) };
                let Some(index) = others.iter().position(|it| it.0 == start) else { return true };
                starts.insert(others.remove(index).0, character);
                false
            }),
        }
        starts.extend(others.into_iter().map(|(start, _)| start).zip(free));
        Self { alphabet: alphabet(), starts }
    }

    /// The number must be one of those that the code was fitted to.
    pub fn spell(&self, number: u32, text: &mut String) {
        let start = starts_of(number).find(|start| self.starts.contains_key(start));
        let start = start.expect("the code fits the numbers");
        text.push(self.starts[&start]);
        let digits = (0..start.digits_left).rev().map(|place| number / RADIX.pow(place) % RADIX);
        text.extend(digits.map(|digit| self.alphabet[digit as usize]));
    }

    /// For each character, its leading digits times four, plus how many follow. An unused character
    /// repeats the one before it.
    pub fn table(&self) -> impl Iterator<Item = u32> {
        self.alphabet.iter().scan(0, |entry, character| {
            if let Some((start, _)) = self.starts.iter().find(|it| it.1 == character) {
                *entry = start.leading * 4 + start.digits_left;
            }
            Some(*entry)
        })
    }
}

/// Begins with the longest spellings, and adds the start that saves the most characters, for as
/// long as the alphabet lasts. Gives how often each is used.
fn best_starts(counts: &BTreeMap<u32, u32>) -> BTreeMap<Start, u32> {
    let mut chosen: Vec<_> = counts.keys().map(|&number| start_of(number, MOST_DIGITS)).collect();
    loop {
        let (mut uses, mut savings) = (BTreeMap::new(), BTreeMap::<Start, u32>::new());
        for ((&number, count), now) in counts.iter().zip(&chosen) {
            *uses.entry(*now).or_default() += count;
            for start in starts_of(number).take(now.digits_left as usize) {
                *savings.entry(start).or_default() += count * (now.digits_left - start.digits_left);
            }
        }
        let best = savings.into_iter().max_by_key(|&(_, saving)| saving);
        let Some((best, _)) = best.filter(|_| uses.len() < RADIX as usize) else { return uses };
        for (&number, now) in counts.keys().zip(&mut chosen) {
            if start_of(number, best.digits_left) == best {
                *now = best.min(*now);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    fn spelt(code: &Code, number: u32) -> String {
        let mut text = String::new();
        code.spell(number, &mut text);
        text
    }

    #[test]
    fn each_number_has_a_safe_spelling_of_its_own_and_a_common_one_is_short() {
        let counts = (0..3000).map(|it| (it * it / 4, 1)).chain([(70_000, 9000)]).collect();
        let code = Code::fitted_to(&counts, Order::CommonestFirst);
        let spellings: BTreeSet<_> = counts.keys().map(|&number| spelt(&code, number)).collect();
        assert_eq!(spellings.len(), counts.len());
        assert_eq!(spelt(&code, 70_000), " ");
        let is_safe = |it: char| (' '..'~').contains(&it) && !"\"'`\\$<".contains(it);
        assert!(spellings.iter().all(|spelling| spelling.chars().all(is_safe)));
        assert_eq!(alphabet().len(), RADIX as usize);
    }

    #[test]
    fn letters_can_stand_for_themselves() {
        let numbers = b"a<b\0".map(|byte| 6 + u32::from(byte));
        let code = Code::fitted_to(&numbers.map(|it| (it, 1)).into(), Order::AsciiFrom(6));
        assert_eq!(numbers.map(|number| spelt(&code, number)), ["a", "!", "b", " "]);
    }
}
