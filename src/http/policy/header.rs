//! The grammar of header fields, from RFC 9110 and the Fetch standard.

use crate::kernel::scan::is_among;
use alloc::vec::Vec;

/// What a header name or a method may be.
pub fn is_token(text: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || is_among(byte, b"!#$%&'*+-.^_`|~");
    !text.is_empty() && text.bytes().all(allowed)
}

/// Why `value` can't be sent in a header, if it can't.
pub fn value_fault(value: &str) -> Option<&'static str> {
    value.bytes().find_map(|byte| match byte {
        b'\r' | b'\n' => Some("a line break"),
        0..=8 | 11..=31 | 127 => Some("a control character"),
        // In UTF-8, these start every character past U+00FF.
        0xC4.. => Some("a character outside Latin-1"),
        _ => None,
    })
}

/// HTTP's whitespace, which has no form feed.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

pub fn trim_end(text: &str) -> &str {
    let end = text.bytes().rposition(|byte| !is_space(byte)).map_or(0, |last| last + 1);
    text.get(..end).unwrap_or(text)
}

pub fn trim(text: &str) -> &str {
    trim_end(crate::kernel::scan::until(text, |byte| !is_space(byte)).1)
}

/// The Fetch standard's "get, decode, and split": the trimmed parts between commas that aren't
/// inside a quoted string.
pub fn split(value: &str) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (at, byte) in value.bytes().enumerate() {
        if byte == b',' && !is_quoted {
            parts.push(trim(value.get(start..at).unwrap_or("")));
            start = at + 1;
        }
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = is_quoted && byte == b'\\' && !is_escaped;
    }
    parts.push(trim(value.get(start..).unwrap_or("")));
    parts
}

/// Whether a header that is a list, such as `Cache-Control` or `Vary`, has this member.
pub fn lists(value: &str, member: &str) -> bool {
    split(value).iter().any(|part| part.eq_ignore_ascii_case(member))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::scan::whole_number as content_length;

    #[test]
    fn a_value_is_refused_exactly_when_a_character_is_forbidden() {
        for code in 0..0x3000 {
            let character = char::from_u32(code).unwrap();
            let allowed = matches!(code, 9 | 32..=126 | 128..=255);
            assert_eq!(value_fault(&format!("a{character}b")).is_none(), allowed, "{code}");
        }
    }

    #[test]
    fn quoted_parameters_survive_splitting() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let value: String = (0..random.u8(0..8))
                .map(|_| random.choice("a,;= \"\\é".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            let quoted = value.replace('\\', "\\\\").replace('"', "\\\"");
            let header = format!("first , Name=\"{quoted}\",no-store");
            assert_eq!(split(&header), ["first", &format!("Name=\"{quoted}\""), "no-store"]);
            assert!(lists(&header, "No-Store"));
            assert!(!lists(&format!("private=\"{quoted}, no-store, x\""), "no-store"));
        }
    }

    #[test]
    fn a_length_is_digits_and_nothing_else() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..1000 {
            let length = random.u32(..);
            assert_eq!(content_length(&length.to_string()), Some(length.into()));
            let stray = random.choice(['-', '+', '.', 'e', ' ']).unwrap();
            assert_eq!(content_length(&format!("{stray}{length}")), None);
        }
        assert_eq!(content_length(""), None);
    }
}
