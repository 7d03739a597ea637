//! Putting a URL together from a base, a path with parameters, and a query.

use crate::kernel::scan::{is_among, skip_one, until};
use alloc::string::String;

/// `users:search` is a path, though a browser would take `users` for a scheme.
pub fn is_absolute(url: &str) -> bool {
    let (scheme, rest) =
        until(url, |byte| !byte.is_ascii_alphanumeric() && !is_among(byte, b"+-."));
    let is_opaque = ["data", "blob"].iter().any(|name| scheme.eq_ignore_ascii_case(name));
    url.starts_with("//") || rest.starts_with(if is_opaque { ":" } else { "://" })
}

/// The part before the query, the query with its `?`, and the fragment with its `#`.
pub fn split(url: &str) -> (&str, &str, &str) {
    let (before, fragment) = until(url, |byte| byte == b'#');
    let (path, query) = until(before, |byte| byte == b'?');
    (path, query, fragment)
}

/// The scheme and the authority of a URL that the browser's parser wrote. `URL`'s own `origin` is
/// "null" for custom schemes, as app shells have.
pub fn origin_of(href: &str) -> &str {
    let after_scheme = skip_one(until(href, |byte| byte == b':').1);
    let rest = match after_scheme.strip_prefix("//") {
        Some(authority) => until(authority, |byte| matches!(byte, b'/' | b'?' | b'#')).1,
        None => after_scheme,
    };
    href.get(..href.len() - rest.len()).unwrap_or(href)
}

/// What the browser's parser would make of `url`, if it is a path or starts with `origin`, and is
/// so plain that nothing in it would be respelt. `origin` is as [`origin_of`] gives it.
pub fn resolve_plain(url: &str, origin: &str, takes_paths: bool) -> Option<String> {
    let rest = url.strip_prefix(origin).or(Some(url).filter(|_| takes_paths))?;
    let is_usual = |byte: u8| byte.is_ascii_alphanumeric() || is_among(byte, b"/-_.~?=&,+%");
    // `//` may start a host, and `.` or `%2e` a segment that is taken out.
    let is_odd = |pair: &[u8]| matches!(pair, b"//" | b"/." | b"/%");
    let is_plain = (origin.starts_with("https://") || origin.starts_with("http://"))
        && rest.starts_with("/")
        && rest.bytes().all(is_usual)
        && !rest.as_bytes().windows(2).any(is_odd);
    is_plain.then(|| String::from(origin) + rest)
}

/// Puts `url` under `base` with one slash between them, and keeps the queries of all three.
/// Nothing is respelt, since a signature may cover it. The fragment is never sent, and is left off.
pub fn join(base: &str, url: &str, query: &str) -> String {
    let (mut base_path, base_query, _) = split(if is_absolute(url) { "" } else { base });
    let (mut path, url_query, _) = split(url);
    let mut slash = "";
    if !base_path.is_empty() && !path.is_empty() {
        base_path = base_path.strip_suffix("/").unwrap_or(base_path);
        (slash, path) = ("/", path.strip_prefix("/").unwrap_or(path));
    }
    let mut joined = String::new();
    [base_path, slash, path].iter().for_each(|part| joined.push_str(part));
    let mut separator = '?';
    for part in [skip_one(base_query), skip_one(url_query), query] {
        if !part.is_empty() {
            joined.push(core::mem::replace(&mut separator, '&'));
            joined.push_str(part);
        }
    }
    if separator == '?' {
        joined.push_str(url_query);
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
    fn an_origin_ends_with_the_authority() {
        for (href, origin) in [
            ("https://a.test:81/x@b.test", "https://a.test:81"),
            ("http://user@a.test/", "http://user@a.test"),
            ("app://shell?a/b", "app://shell"),
            ("blob:https://a.test/1", "blob:"),
        ] {
            assert_eq!(origin_of(href), origin);
        }
    }

    #[test]
    fn only_a_plain_url_is_resolved_without_the_parser() {
        let resolve = |url| resolve_plain(url, "https://a.test", true);
        assert_eq!(resolve("/x.y?a=%20").unwrap(), "https://a.test/x.y?a=%20");
        assert_eq!(resolve("https://a.test/x").unwrap(), "https://a.test/x");
        let odd = ["x", "//b.test", "/\\b.test", "/\t/b.test", "/a/%2e", "https://a.test.b.test/"];
        assert!(odd.iter().all(|url| resolve(url).is_none()));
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
            ("", "/u?", "", "/u?"),
            ("", "/u?a=%7e,+&&b#c?", "d", "/u?a=%7e,+&&b&d"),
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
