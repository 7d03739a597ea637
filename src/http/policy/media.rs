//! What a body is, and in which encoding, from its `Content-Type` and its first bytes.

use super::header::{is_space, is_token, split, trim, trim_end};
use super::prescan::{self, Known};
use crate::kernel::scan::{skip_one, until};
use alloc::string::String;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Json,
    Html,
    Xml,
    Text,
    Binary,
    Undeclared,
}

#[derive(Debug, Default, PartialEq)]
pub struct MediaType {
    pub essence: String,
    pub charset: Option<String>,
}

/// The subtypes of `application` that are never text: MIME Sniffing's audio, font and archive
/// groups, the later names of the same formats, and documents for print.
const BINARY: &str = "ogg,font-cff,font-off,font-otf,font-sfnt,font-ttf,font-woff,font-woff2,\
    vnd.ms-fontobject,vnd.ms-opentype,zip,x-zip-compressed,gzip,x-gzip,x-rar-compressed,vnd.rar,\
    x-tar,x-7z-compressed,x-bzip2,x-xz,zstd,pdf,postscript,octet-stream";

impl MediaType {
    /// The Fetch standard's "extract a MIME type": of repeated headers the last valid one counts,
    /// and it inherits the charset of the first of the same type.
    pub fn parse(header: &str) -> Self {
        let (mut found, mut inherited) = (Self::default(), None);
        for value in split(header) {
            let Some(mut next) = Self::parse_one(value).filter(|it| it.essence != "*/*") else {
                continue;
            };
            if next.essence != found.essence {
                inherited.clone_from(&next.charset);
            } else if next.charset.is_none() {
                next.charset.clone_from(&inherited);
            }
            found = next;
        }
        found
    }

    /// MIME Sniffing's "parse a MIME type", keeping the one parameter that matters here.
    pub fn parse_one(value: &str) -> Option<Self> {
        let (essence, mut rest) = until(trim(value), |byte| byte == b';');
        let essence = trim_end(essence);
        let (kind, subtype) = until(essence, |byte| byte == b'/');
        if !is_token(kind) || !is_token(skip_one(subtype)) {
            return None;
        }
        let mut charset = None;
        while !rest.is_empty() && charset.is_none() {
            let (name, value);
            let start = until(skip_one(rest), |byte| !is_space(byte)).1;
            (name, rest) = until(start, |byte| byte == b';' || byte == b'=');
            let Some(given) = rest.strip_prefix("=") else { continue };
            (value, rest) = parameter_value(given);
            // In UTF-8, 0xC4 and up start every character past U+00FF.
            let is_text = |byte| matches!(byte, b'\t' | b' '..=b'~' | 0x80..0xC4);
            charset =
                value.filter(|it| name.eq_ignore_ascii_case("charset") && it.bytes().all(is_text));
        }
        Some(Self { essence: essence.to_ascii_lowercase(), charset })
    }

    pub fn kind(&self) -> Kind {
        let ends = |suffixes: &[&str]| suffixes.iter().any(|suffix| self.essence.ends_with(suffix));
        if self.essence.is_empty() {
            Kind::Undeclared
        } else if ends(&["/json", "+json"]) {
            Kind::Json
        } else if self.essence == "text/html" {
            Kind::Html
        } else if ends(&["/xml", "+xml"]) {
            Kind::Xml
        } else if self.is_never_text() {
            Kind::Binary
        } else if self.essence.starts_with("text/")
            || ends(&["script", "urlencoded", "ndjson", "yaml"])
            || self.charset.as_ref().is_some_and(|label| !label.is_empty())
        {
            Kind::Text
        } else {
            Kind::Binary
        }
    }

    pub fn is_xhtml(&self) -> bool {
        self.essence == "application/xhtml+xml"
    }

    fn is_never_text(&self) -> bool {
        let (kind, subtype) = until(&self.essence, |byte| byte == b'/');
        let subtype = skip_one(subtype);
        match kind {
            "image" => subtype != "svg",
            "audio" | "video" | "font" => true,
            "application" => {
                split(BINARY).contains(&subtype)
                    || subtype.ends_with("+zip")
                    || subtype.starts_with("x-font-")
            }
            _ => false,
        }
    }

    /// Whether the encoding may be declared inside the body, so that more than a byte-order mark's
    /// worth of it is needed.
    pub fn may_declare_inside(&self) -> bool {
        matches!(self.kind(), Kind::Html | Kind::Xml)
    }

    /// The name of the encoding, by HTML's order, but with UTF-8 as the default. `start` is the
    /// body's first bytes. A label that isn't known counts as none.
    pub fn encoding(&self, start: &[u8], known: Known) -> String {
        let found = match start {
            [0xEF, 0xBB, 0xBF, ..] => None,
            [0xFF, 0xFE, ..] => Some("utf-16le".into()),
            [0xFE, 0xFF, ..] => Some("utf-16be".into()),
            _ => self.charset.as_deref().and_then(known).or_else(|| match self.kind() {
                Kind::Html => prescan::html(start, known),
                Kind::Xml => prescan::xml(start, known),
                _ => None,
            }),
        };
        found.unwrap_or_else(|| "utf-8".into())
    }
}

/// A parameter's value, and the text from the next `;` on. An empty value counts only if quoted.
fn parameter_value(text: &str) -> (Option<String>, &str) {
    let Some(quoted) = text.strip_prefix("\"") else {
        let (value, rest) = until(text, |byte| byte == b';');
        return (Some(trim_end(value)).filter(|it| !it.is_empty()).map(String::from), rest);
    };
    let (mut value, mut characters) = (String::new(), quoted.chars());
    while let Some(character) = characters.next().filter(|character| *character != '"') {
        value.push(if character == '\\' { characters.next().unwrap_or('\\') } else { character });
    }
    (Some(value), until(characters.as_str(), |byte| byte == b';').1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_media_types_by_their_essence() {
        for (header, kind) in [
            ("Application/JSON ; x=1", Kind::Json),
            ("application/problem+json", Kind::Json),
            ("text/plain; note=json", Kind::Text),
            ("application/x-ndjson", Kind::Text),
            ("text/plain, application/json, */*, nonsense", Kind::Json),
            ("image/svg+xml", Kind::Xml),
            ("image/png", Kind::Binary),
            ("image/png;charset=UTF-8", Kind::Binary),
            ("font/woff2; charset=utf-8", Kind::Binary),
            ("application/epub+zip;charset=utf-8", Kind::Binary),
            ("application/postscript", Kind::Binary),
            ("application/octet-stream; charset=binary", Kind::Binary),
            ("application/graphql; charset=utf-8", Kind::Text),
            ("application/ecmascript", Kind::Text),
            ("text /html", Kind::Undeclared),
            ("json", Kind::Undeclared),
            ("", Kind::Undeclared),
        ] {
            assert_eq!(MediaType::parse(header).kind(), kind, "{header}");
        }
    }

    #[test]
    fn a_mark_beats_the_header_which_beats_the_body() {
        let meta = b"<meta name=x><META charset=GBK>";
        for (header, start, label) in [
            ("text/html; charset=latin1", &b"\xFF\xFE"[..], "utf-16le"),
            ("text/html; charset=latin1", b"\xEF\xBB\xBF", "utf-8"),
            ("text/html; charset=latin1", meta, "latin1"),
            ("text/html; charset=unknown", meta, "gbk"),
            ("text/html; charset=latin1, text/html", b"", "latin1"),
            ("text/html;charset=gbk, text/html;charset=latin1, text/html", b"", "gbk"),
            ("text/plain; charset=latin1, text/html", b"", "utf-8"),
            ("text/html", meta, "gbk"),
            ("text/plain", meta, "utf-8"),
            ("text/xml", b"<?xml version='1.0' encoding = 'Latin1'?>", "latin1"),
        ] {
            let found = MediaType::parse(header).encoding(start, &prescan::tests::known);
            assert_eq!(found, label, "{header}");
        }
    }

    #[test]
    fn reads_parameters_as_the_standard_does() {
        for (parameters, charset) in [
            (";charset =a;charset=b", Some("b")),
            (";charset= a ", Some(" a")),
            (";charset=\"\";charset=b", Some("")),
            (";charset=\"a\"junk;x", Some("a")),
            (";charset=\"a\\", Some("a\\")),
            (";x=a\"b;charset=c", Some("c")),
            (";x=\"a;charset=b", None),
            (";charset=\u{100};charset=b", Some("b")),
            (";\u{C}charset=a", None),
            (";charset", None),
        ] {
            let found = MediaType::parse_one(&format!("a/b{parameters}")).unwrap();
            assert_eq!(found.charset.as_deref(), charset, "{parameters}");
        }
    }

    #[test]
    fn finds_the_charset_in_any_spelling() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let mut pick = |choices: &[&'static str]| *random.choice(choices).unwrap();
            let header = [
                pick(&["", "text/css;charset=no, ", "*/*,"]),
                pick(&["text/plain", "TEXT/Plain "]),
                pick(&["", ";", "; a=\"b;charset=no,c/d\"", ";charset=", "; xcharset=no"]),
                pick(&[";charset=", "; CharSet=", " ;\tcharset="]),
                pick(&["koi8-r", "\"koi8-r\"", "\"koi8\\-r\""]),
                pick(&["", " ", "; charset=no", ", text/plain", ","]),
            ]
            .concat();
            let expected =
                MediaType { essence: "text/plain".into(), charset: Some("koi8-r".into()) };
            assert_eq!(MediaType::parse(&header), expected, "{header}");
        }
    }
}
