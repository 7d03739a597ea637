//! Agrees with Servo's parser of the same standard.

#![no_main]

use fuzz::http::media::MediaType;

libfuzzer_sys::fuzz_target!(|header: &str| {
    MediaType::parse(header).kind();
    let ours = MediaType::parse_one(header).map(|it| (it.essence, it.charset));
    let theirs = header.parse::<mime::mime::Mime>().ok().map(|it| {
        (format!("{}/{}", it.type_, it.subtype), it.get_parameter("charset").map(String::from))
    });
    // Servo checks a quoted value before it has been unquoted, and only up to the first `;`.
    if header.contains('"') && header.chars().any(|it| it.is_control() || it > '\u{FF}') {
        return assert_eq!(ours.map(|it| it.0), theirs.map(|it| it.0));
    }
    assert_eq!(ours, theirs);
});
