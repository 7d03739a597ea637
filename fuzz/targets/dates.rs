//! A wait is never negative or NaN, and a date means what it does to hyper's parser.

#![no_main]

use fuzz::http::retry_after::wait;
use std::time::{Duration, UNIX_EPOCH};

libfuzzer_sys::fuzz_target!(|input: (f64, u32, &str)| {
    let (wall, seconds, text) = input;
    assert!(wait(text, text, wall).is_none_or(|wait| wait >= 0.0));
    assert!(wait(text, "", wall).is_none_or(|wait| wait >= 0.0));
    let written = httpdate::fmt_http_date(UNIX_EPOCH + Duration::from_secs(seconds.into()));
    assert_eq!(wait(&written, "", 0.0), Some(f64::from(seconds) * 1000.0));
    // The two differ on purpose over the century of a year that has two digits.
    if let Some(time) = httpdate::parse_http_date(text).ok().filter(|_| !text.contains('-')) {
        let expected = time.duration_since(UNIX_EPOCH).unwrap().as_millis() as f64;
        assert_eq!(wait(text, "", 0.0), Some(expected));
    }
});
