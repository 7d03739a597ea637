//! The grammar of header fields, from RFC 9110 and the Fetch standard.

use super::scan::{skip_one, until};
use alloc::{string::String, vec::Vec};

pub use super::scan::whole_number as content_length;

/// What a header name or a method may be.
pub fn is_token(text: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte);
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

/// The trimmed parts between separators that aren't inside a quoted string.
pub fn split(value: &str, separator: u8) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (at, byte) in value.bytes().enumerate() {
        if byte == separator && !is_quoted {
            parts.push(value.get(start..at).unwrap_or("").trim_ascii());
            start = at + 1;
        }
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = is_quoted && byte == b'\\' && !is_escaped;
    }
    parts.push(value.get(start..).unwrap_or("").trim_ascii());
    parts
}

/// The value of `name=value` or `name="value"`, if `part` has that name.
pub fn parameter(part: &str, name: &str) -> Option<String> {
    let (found, value) = until(part, |byte| byte == b'=');
    let value = Some(skip_one(value)).filter(|_| found.eq_ignore_ascii_case(name))?;
    let mut rest = value.strip_prefix("\"").unwrap_or(value);
    let mut unquoted = String::new();
    loop {
        let (plain, special) = until(rest, |byte| byte == b'"' || byte == b'\\');
        unquoted.push_str(plain);
        let Some(escaped) = special.strip_prefix("\\") else { return Some(unquoted) };
        let (first, tail) = escaped.split_at_checked(1).unwrap_or(("", escaped));
        unquoted.push_str(first);
        rest = tail;
    }
}

/// Whether `Cache-Control` forbids keeping the response.
pub fn forbids_storing(cache_control: &str) -> bool {
    split(cache_control, b',').iter().any(|part| part.eq_ignore_ascii_case("no-store"))
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let parts = split(&header, b',');
            assert_eq!(parts.len(), 3, "{header}");
            assert_eq!(parameter(parts[1], "name"), Some(value));
            assert!(forbids_storing(&header));
            assert!(!forbids_storing(&format!("private=\"{quoted}, no-store, x\"")));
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
