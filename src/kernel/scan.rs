//! Cutting text at ASCII bytes, which costs far less code than `str`'s own searching.

/// The text before the first byte that `stops`, and the text from there on.
#[inline(never)]
pub fn until(text: &str, stops: fn(u8) -> bool) -> (&str, &str) {
    let at = text.bytes().position(stops).unwrap_or(text.len());
    text.split_at_checked(at).unwrap_or((text, ""))
}

/// Everything after the first byte.
pub fn skip_one(text: &str) -> &str {
    text.get(1..).unwrap_or("")
}
