//! Putting a URL together from a base, a path with parameters, and a query.

use super::scan::{skip_one, until};
use alloc::string::String;

/// Appends `text` with everything but RFC 3986's unreserved characters escaped.
pub fn push_encoded(target: &mut String, text: &str) {
    let hex = |digit: u8| char::from(if digit < 10 { b'0' + digit } else { b'A' + digit - 10 });
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            target.push(byte.into());
        } else {
            ['%', hex(byte >> 4), hex(byte & 15)].into_iter().for_each(|each| target.push(each));
        }
    }
}

/// `users:search` is a path, though a browser would take `users` for a scheme.
pub fn is_absolute(url: &str) -> bool {
    let (scheme, rest) =
        until(url, |byte| !byte.is_ascii_alphanumeric() && !b"+-.".contains(&byte));
    let is_opaque = ["data", "blob"].iter().any(|name| scheme.eq_ignore_ascii_case(name));
    url.starts_with("//") || rest.starts_with(if is_opaque { ":" } else { "://" })
}

/// The part before the query, and the query without its `?`. The fragment is never sent.
pub fn split(url: &str) -> (&str, &str) {
    let (path, query) = until(until(url, |byte| byte == b'#').0, |byte| byte == b'?');
    (path, skip_one(query))
}

/// The start of `url`, if that alone decides its origin and whether it is valid; empty for a path.
/// Only the plainest spellings qualify: a parser drops tabs and takes `\` for `/`.
pub fn origin_part(url: &str) -> Option<&str> {
    if let [b'/', second, ..] = url.as_bytes() {
        return second.is_ascii_alphanumeric().then_some("");
    }
    let host = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://"))?;
    let (host, rest) = until(host, |byte| !byte.is_ascii_alphanumeric() && !b".-:".contains(&byte));
    url.get(..url.len() - rest.len()).filter(|_| !host.is_empty() && rest.starts_with("/"))
}

/// Puts `url` under `base` with one slash between them, and keeps the queries of all three.
pub fn join(base: &str, url: &str, query: &str) -> String {
    let (mut base_path, base_query) = split(if is_absolute(url) { "" } else { base });
    let (path, url_query) = split(url);
    let mut joined = String::new();
    if base_path.is_empty() || path.is_empty() {
        joined.push_str(base_path);
        joined.push_str(path);
    } else {
        base_path = base_path.strip_suffix("/").unwrap_or(base_path);
        joined.push_str(base_path);
        joined.push('/');
        joined.push_str(path.strip_prefix("/").unwrap_or(path));
    }
    let mut separator = '?';
    for part in [base_query, url_query, query].into_iter().filter(|part| !part.is_empty()) {
        joined.push(core::mem::replace(&mut separator, '&'));
        joined.push_str(part);
    }
    joined
}

/// Replaces each `:name` that starts a path segment with what `value_of` gives, already encoded.
pub fn fill_path<E>(
    url: &str,
    value_of: &mut dyn FnMut(&str) -> Result<String, E>,
) -> Result<String, E> {
    let (mut path, tail) = until(url, |byte| byte == b'?' || byte == b'#');
    let mut filled = String::new();
    while !path.is_empty() {
        if let [b':', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] = path.as_bytes() {
            let name;
            (name, path) =
                until(skip_one(path), |byte| !byte.is_ascii_alphanumeric() && byte != b'_');
            filled.push_str(&value_of(name)?);
        }
        let (segment, rest) = until(path, |byte| byte == b'/');
        filled.push_str(segment);
        filled.push_str(rest.get(..1).unwrap_or(""));
        path = skip_one(rest);
    }
    filled.push_str(tail);
    Ok(filled)
}

/// These would change which resource a path names, and escaping doesn't stop them.
pub fn is_safe_segment(value: &str) -> bool {
    !matches!(value, "" | "." | "..")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_start_stands_for_an_origin() {
        assert_eq!(origin_part("/todos?a=//b"), Some(""));
        assert_eq!(origin_part("https://a.test:81/x@b.test"), Some("https://a.test:81"));
        let odd =
            ["//b.test", "/\\b.test", "/\t/b.test", "http:///b.test/", "http://a.test@b.test/"];
        assert_eq!(odd.map(origin_part), [None; 5]);
    }

    #[test]
    fn joins_base_url_and_query() {
        for (base, url, query, expected) in [
            ("/api/foo", "", "x=1", "/api/foo?x=1"),
            ("/api/", "/u?a=1", "b=2", "/api/u?a=1&b=2"),
            ("/api/", "", "", "/api/"),
            ("/", "u", "", "/u"),
            ("", "u", "", "u"),
            ("/api?key=k", "u?#top", "b=2", "/api/u?key=k&b=2"),
            ("/api", "?a=1", "", "/api?a=1"),
            ("/api", "users:search", "", "/api/users:search"),
            ("/api", "go?to=http://b.test", "", "/api/go?to=http://b.test"),
            ("/api?key=k", "HTTPS://b.test/u", "", "HTTPS://b.test/u"),
            ("/api", "//b.test/u", "", "//b.test/u"),
            ("/api", "data:,hi", "", "data:,hi"),
        ] {
            assert_eq!(join(base, url, query), expected);
        }
    }

    #[test]
    fn fills_parameters_in_the_path_only() {
        let fill = |url| fill_path::<()>(url, &mut |name| Ok(name.to_uppercase())).unwrap();
        assert_eq!(
            fill("http://a.test:80/:id/x:y/:file.json?:q"),
            "http://a.test:80/ID/x:y/FILE.json?:q"
        );
        assert_eq!(fill(":a/:1/é/:"), "A/:1/é/:");
    }
}
