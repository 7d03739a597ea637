//! What a page declares doesn't depend on case, on what follows, or on a comment before it.

#![no_main]

use fuzz::http::prescan::{html, xml};

fn known(label: &str) -> Option<String> {
    label.eq_ignore_ascii_case("gbk").then(|| "gbk".into())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    xml(bytes, &known);
    html(bytes, &known);
    // After a space, no XML declaration counts.
    let page = [b" ", bytes].concat();
    let found = html(&page, &known);
    assert_eq!(html(&page.to_ascii_uppercase(), &known), found);
    assert_eq!(html(&[b"<!-- <meta charset=gbk> -->", &*page].concat(), &known), found);
    if found.is_some() {
        assert_eq!(html(&[&*page, b"'\"><meta charset=x-user-defined>"].concat(), &known), found);
    }
});
