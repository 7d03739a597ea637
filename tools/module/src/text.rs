//! Bytes as printable text that gzips as well as they do. js/decode.ts reads it.
//!
//! Base64 hides repeats from gzip, since a byte's characters depend on its neighbours. Here each
//! of the 87 commonest bytes has one character, and each of the others has two.

use std::cmp::Reverse;

/// Safe in any string, bundler and page: there is no quote, backslash, `$` or `<`.
fn alphabet() -> Vec<u8> {
    (b' '..=b'~').filter(|character| !b"\"'`\\$<".contains(character)).collect()
}

pub struct Code {
    /// The bytes that have one character, from the commonest on. The others follow in their order.
    pub commonest: Vec<u8>,
    spellings: Vec<String>,
}

impl Code {
    pub fn fitted_to<'a>(sample: impl Iterator<Item = &'a u8>) -> Self {
        let alphabet = alphabet();
        let (singles, leads) = alphabet.split_at(alphabet.len() - 2);
        let pairs = leads.iter().flat_map(|&lead| alphabet.iter().map(move |&it| vec![lead, it]));

        let mut counts = [0; 256];
        sample.for_each(|&byte| counts[usize::from(byte)] += 1);
        let mut bytes: Vec<u8> = (0..=255).collect();
        bytes.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        bytes[singles.len()..].sort_unstable();

        let mut spellings = vec![String::new(); 256];
        for (&byte, spelling) in bytes.iter().zip(singles.iter().map(|&it| vec![it]).chain(pairs)) {
            spellings[usize::from(byte)] = spelling.into_iter().map(char::from).collect();
        }
        Self { commonest: bytes[..singles.len()].to_vec(), spellings }
    }

    /// A JavaScript string literal.
    pub fn literal(&self, bytes: &[u8]) -> String {
        let text: String = bytes.iter().map(|&byte| &*self.spellings[usize::from(byte)]).collect();
        format!("'{text}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn each_byte_has_a_spelling_of_its_own_that_is_safe_in_a_script() {
        let code = Code::fitted_to([7, 7, 200].iter());
        assert_eq!(code.literal(&[7, 200, 0]), "' !#'");
        assert_eq!(code.spellings.iter().collect::<BTreeSet<_>>().len(), 256);
        let is_safe = |it: char| (' '..='~').contains(&it) && !"\"'`\\$<".contains(it);
        assert!(code.spellings.concat().chars().all(is_safe));
    }
}
