//! What a body is, and in which encoding, from its `Content-Type` and its first bytes.

use super::header::{is_token, parameter, split};
use super::scan::{after, skip_one, until};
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
    essence: String,
    charset: Option<String>,
}

impl MediaType {
    /// The Fetch standard's "extract a MIME type": of repeated headers the last valid one counts,
    /// and it inherits the charset of an earlier one of the same type.
    pub fn parse(header: &str) -> Self {
        let mut found = Self::default();
        for value in split(header, b',') {
            let parts = split(value, b';');
            let Some((essence, parameters)) = parts.split_first() else { continue };
            let (kind, subtype) = until(essence, |byte| byte == b'/');
            if !is_token(kind) || !is_token(skip_one(subtype)) || *essence == "*/*" {
                continue;
            }
            let essence = essence.to_ascii_lowercase();
            let charset = parameters
                .iter()
                .find_map(|part| parameter(part, "charset").filter(|label| !label.is_empty()));
            let inherited = found.charset.filter(|_| found.essence == essence);
            found = Self { essence, charset: charset.or(inherited) };
        }
        found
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
        } else if self.essence.starts_with("text/")
            || ends(&["script", "urlencoded", "ndjson", "yaml"])
            || self.charset.is_some()
        {
            Kind::Text
        } else {
            Kind::Binary
        }
    }

    /// Whether the encoding may be declared inside the body, so that more than a byte-order mark's
    /// worth of it is needed.
    pub fn may_declare_inside(&self) -> bool {
        self.charset.is_none() && matches!(self.kind(), Kind::Html | Kind::Xml)
    }

    /// The label of the encoding. `start` holds the body's first bytes, one character each.
    pub fn encoding(&self, start: &str) -> String {
        let marks = [
            ("\u{EF}\u{BB}\u{BF}", "utf-8"),
            ("\u{FF}\u{FE}", "utf-16le"),
            ("\u{FE}\u{FF}", "utf-16be"),
        ];
        if let Some((_, label)) = marks.iter().find(|(mark, _)| start.starts_with(mark)) {
            return (*label).into();
        }
        let start = start.to_ascii_lowercase();
        let inside = match self.kind() {
            Kind::Html => meta_charset(&start),
            Kind::Xml => start.strip_prefix("<?xml").and_then(|tag| attribute(tag, "encoding")),
            _ => None,
        };
        // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        let inside = inside.filter(|label| !label.starts_with("utf-16"));
        self.charset.as_deref().or(inside).unwrap_or("utf-8").into()
    }
}

fn meta_charset(mut html: &str) -> Option<&str> {
    loop {
        html = after(html, "<")?;
        if html.starts_with("!--") {
            html = after(html, "-->")?;
        } else if let Some(label) =
            html.strip_prefix("meta").and_then(|tag| attribute(tag, "charset"))
        {
            return Some(label);
        }
    }
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let tag = until(tag, |byte| byte == b'>').0;
    let value = after(tag, name)?.trim_ascii_start().strip_prefix("=")?;
    let value = until(value, |byte| byte.is_ascii_alphanumeric()).1;
    Some(until(value, |byte| !byte.is_ascii_alphanumeric() && !b"-_:.".contains(&byte)).0)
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
            ("json", Kind::Undeclared),
            ("", Kind::Undeclared),
        ] {
            assert_eq!(MediaType::parse(header).kind(), kind, "{header}");
        }
    }

    #[test]
    fn a_mark_beats_the_header_which_beats_the_body() {
        let meta =
            "<!-- <meta charset=big5> --><meta name=x><META content='text/html; charset=GBK'>";
        for (header, start, label) in [
            ("text/html; charset=latin1", "\u{FF}\u{FE}", "utf-16le"),
            ("text/html; charset=latin1", meta, "latin1"),
            ("text/html; charset=latin1, text/html", "", "latin1"),
            ("text/plain; charset=latin1, text/html", "", "utf-8"),
            ("text/html", meta, "gbk"),
            ("text/html", "<meta charset=\"utf-16\">", "utf-8"),
            ("text/plain", meta, "utf-8"),
            ("text/xml", "<?xml version='1.0' encoding = 'ISO-8859-2'?>", "iso-8859-2"),
        ] {
            assert_eq!(MediaType::parse(header).encoding(start), label, "{header}");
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
