//! Adding to a URL without respelling the rest of it, which a signature may cover.

use super::scan::{is_among, skip_one, until};
use alloc::{string::String, vec::Vec};

/// Appends `text` with everything but RFC 3986's unreserved characters escaped.
pub fn push_encoded(target: &mut String, text: &str) {
    let hex = |digit: u8| char::from(if digit < 10 { b'0' + digit } else { b'A' + digit - 10 });
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || is_among(byte, b"-._~") {
            target.push(byte.into());
        } else {
            ['%', hex(byte >> 4), hex(byte & 15)].into_iter().for_each(|each| target.push(each));
        }
    }
}

/// The bytes that a server reads from a name or a value in a query.
fn decoded(text: &str) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, tail @ ..] = rest {
        let escaped = match rest {
            [b'%', high, low, tail @ ..] => digit(*high).zip(digit(*low)).zip(Some(tail)),
            _ => None,
        };
        let byte;
        (byte, rest) = match escaped {
            Some(((high, low), tail)) => ((high * 16 + low) as u8, tail),
            None => (if *first == b'+' { b' ' } else { *first }, tail),
        };
        bytes.push(byte);
    }
    bytes
}

/// `url` with `name=value` at the end of its query, in place of any pairs of that name.
pub fn with_parameter(url: &str, name: &str, value: &str) -> String {
    let (before, fragment) = until(url, |byte| byte == b'#');
    let (path, mut query) = until(before, |byte| byte == b'?');
    let mut changed = String::from(path);
    changed.push('?');
    while query.len() > 1 {
        let pair;
        (pair, query) = until(skip_one(query), |byte| byte == b'&');
        if decoded(until(pair, |byte| byte == b'=').0) != name.as_bytes() {
            changed.push_str(pair);
            changed.push('&');
        }
    }
    push_encoded(&mut changed, name);
    changed.push('=');
    push_encoded(&mut changed, value);
    changed.push_str(fragment);
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_leaves_the_rest_byte_for_byte() {
        for (url, expected) in [
            ("/a", "/a?t%20n=x%2By"),
            ("/a?", "/a?t%20n=x%2By"),
            ("/a?b&&c=%7e,+/&", "/a?b&&c=%7e,+/&t%20n=x%2By"),
            ("/a?t+n=1&b=%&%74%20n&t%20nn=2#c?d", "/a?b=%&t%20nn=2&t%20n=x%2By#c?d"),
        ] {
            assert_eq!(with_parameter(url, "t n", "x+y"), expected);
        }
    }
}
