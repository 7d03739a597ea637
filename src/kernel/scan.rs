//! Cutting text at ASCII bytes, which costs far less code than `str`'s own searching.

/// The text before the first byte that `stops`, and the text from there on.
#[inline(never)]
pub fn until(text: &str, stops: fn(u8) -> bool) -> (&str, &str) {
    let at = text.bytes().position(stops).unwrap_or(text.len());
    text.split_at_checked(at).unwrap_or((text, ""))
}

/// `contains` would bring `memchr`, which is made for long texts.
#[inline(never)]
#[expect(clippy::manual_contains)]
pub fn is_among(byte: u8, set: &[u8]) -> bool {
    set.iter().any(|member| *member == byte)
}

/// Everything after the first byte.
pub fn skip_one(text: &str) -> &str {
    text.get(1..).unwrap_or("")
}

/// Digits and nothing else.
pub fn whole_number(text: &str) -> Option<f64> {
    let add =
        |sum: f64, byte: u8| byte.is_ascii_digit().then(|| sum * 10.0 + f64::from(byte - b'0'));
    text.bytes().try_fold(0.0, add).filter(|_| !text.is_empty())
}
