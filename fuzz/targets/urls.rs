//! Adding to a URL leaves the rest alone, and an origin is the one that Servo's parser finds.

#![no_main]

use fuzz::http::url::{fill_path, join, origin_of, resolve_plain, split};
use fuzz::kernel::url::with_parameter;
use url::{Position, Url, form_urlencoded};

fn pairs(url: &str) -> Vec<(String, String)> {
    form_urlencoded::parse(split(url).1.get(1..).unwrap_or("").as_bytes()).into_owned().collect()
}

libfuzzer_sys::fuzz_target!(|input: (&str, &str, &str)| {
    let (url, name, value) = input;
    join(name, url, value);
    assert_eq!(fill_path::<()>(url, &mut |name| Ok(format!(":{name}"))).unwrap(), url);

    let (path, query, fragment) = split(url);
    assert_eq!(join("", url, ""), format!("{path}{query}"));
    let joined = join("", url, "a=1");
    assert!(joined.starts_with(&format!("{path}{query}")));
    assert!(joined.ends_with("a=1"));

    // Bytes that aren't UTF-8 would all be read as U+FFFD.
    if !name.contains('\u{FFFD}') {
        let changed = with_parameter(url, name, value);
        let mut expected = pairs(url);
        expected.retain(|pair| pair.0 != name);
        expected.push((name.into(), value.into()));
        assert_eq!(pairs(&changed), expected);
        assert_eq!((split(&changed).0, split(&changed).2), (path, fragment));
    }

    if let Some(resolved) = resolve_plain(url, "https://a", true) {
        assert_eq!(resolved, Url::parse("https://a/b?c").unwrap().join(url).unwrap().as_str());
    }
    if let Some(parsed) = Url::parse(url).ok().filter(Url::has_host) {
        assert_eq!(origin_of(parsed.as_str()), &parsed[..Position::AfterPort]);
    }
});
