//! The encoding that a page declares in its first bytes, by HTML's "prescan a byte stream".

use crate::kernel::scan::is_among;
use alloc::{string::String, vec::Vec};

/// How many bytes are looked at.
pub const LENGTH: usize = 1024;

/// The Encoding standard's "get an encoding": the name for a label, if there is one.
pub type Known<'a> = &'a dyn Fn(&str) -> Option<String>;

pub fn html(start: &[u8], known: Known) -> Option<String> {
    wide_xml(start).or_else(|| Scanner(start).find_meta(known)).or_else(|| xml(start, known))
}

fn wide_xml(start: &[u8]) -> Option<String> {
    match start {
        [b'<', 0, b'?', 0, b'x', 0, ..] => Some("utf-16le".into()),
        [0, b'<', 0, b'?', 0, b'x', ..] => Some("utf-16be".into()),
        _ => None,
    }
}

/// HTML's "get an XML encoding".
pub fn xml(start: &[u8], known: Known) -> Option<String> {
    let Some(rest) = start.strip_prefix(b"<?xml") else { return wide_xml(start) };
    let mut tag = Scanner(Scanner(rest).until(&|byte| byte == b'>')?);
    tag.pass(b"encoding")?;
    tag.until(&|byte| byte > b' ')?;
    tag.take().filter(|byte| *byte == b'=')?;
    tag.until(&|byte| byte > b' ')?;
    let quote = tag.take().filter(is_quote)?;
    let label = tag.until(&|byte| byte == quote).filter(|it| it.iter().all(|byte| *byte > b' '))?;
    encoding(label, known)
}

/// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
fn encoding(label: &[u8], known: Known) -> Option<String> {
    let label = label.trim_ascii();
    // Every known label is ASCII.
    match &*label.iter().map(|&byte| char::from(byte)).collect::<String>() {
        "x-user-defined" => Some("windows-1252".into()),
        label => known(label).map(|it| if it.starts_with("utf-16") { "utf-8".into() } else { it }),
    }
}

fn is_quote(byte: &u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

/// HTML's "extracting a character encoding from a meta element", for text in lower case.
fn label_in(content: &[u8]) -> Option<&[u8]> {
    let mut content = Scanner(content);
    loop {
        content.pass(b"charset")?;
        if let Some(value) = content.0.trim_ascii_start().strip_prefix(b"=") {
            return match value.trim_ascii_start() {
                [quote, rest @ ..] if is_quote(quote) => Scanner(rest).until(&|it| it == *quote),
                rest => rest.split(|byte| byte.is_ascii_whitespace() || *byte == b';').next(),
            };
        }
    }
}

/// The bytes that are still to be read. Each method gives `None` if they run out.
struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    /// Moves to the first byte that `stops`, and gives those before it.
    fn until(&mut self, stops: &dyn Fn(u8) -> bool) -> Option<&'a [u8]> {
        let passed;
        (passed, self.0) = self.0.split_at_checked(self.0.iter().position(|it| stops(*it))?)?;
        Some(passed)
    }

    /// Moves past the first `needle`.
    fn pass(&mut self, needle: &[u8]) -> Option<()> {
        while !self.0.starts_with(needle) {
            self.take()?;
        }
        self.0 = self.0.get(needle.len()..)?;
        Some(())
    }

    fn take(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn find_meta(&self, known: Known) -> Option<String> {
        let lower = self.0.to_ascii_lowercase();
        let mut page = Scanner(&lower);
        loop {
            page.pass(b"<")?;
            match page.0 {
                // The dashes that open a comment may close it too.
                [b'!', b'-', b'-', ..] => page.pass(b"-->")?,
                [b'm', b'e', b't', b'a', b'\t' | b'\n' | 0x0C | b'\r' | b' ' | b'/', rest @ ..] => {
                    page.0 = rest;
                    if let Some(found) = declared_by(&page.attributes()?, known) {
                        return Some(found);
                    }
                }
                [b'a'..=b'z', ..] | [b'/', b'a'..=b'z', ..] => {
                    page.until(&|byte| byte.is_ascii_whitespace() || byte == b'>')?;
                    page.attributes()?;
                }
                [b'!' | b'/' | b'?', ..] => page.pass(b">")?,
                _ => {}
            }
        }
    }

    /// "Get an attribute", up to the end of the tag.
    fn attributes(&mut self) -> Option<Vec<(&'a [u8], &'a [u8])>> {
        let mut attributes = Vec::new();
        loop {
            self.until(&|byte| !byte.is_ascii_whitespace() && byte != b'/')?;
            let start = self.0;
            // The first byte is part of the name even if it is `=`.
            if self.take()? == b'>' {
                return Some(attributes);
            }
            let rest = self.until(&|byte| byte.is_ascii_whitespace() || is_among(byte, b"=/>"))?;
            attributes.push((start.get(..=rest.len())?, self.value()?));
        }
    }

    fn value(&mut self) -> Option<&'a [u8]> {
        self.0 = self.0.trim_ascii_start();
        let Some(rest) = self.0.strip_prefix(b"=") else { return Some(&[]) };
        self.0 = rest.trim_ascii_start();
        if !is_quote(self.0.first()?) {
            return self.until(&|byte| byte.is_ascii_whitespace() || byte == b'>');
        }
        let quote = self.take()?;
        let value = self.until(&|byte| byte == quote);
        self.take().and(value)
    }
}

/// Of a repeated attribute the first counts, and `charset` beats `content` in either order.
fn declared_by(attributes: &[(&[u8], &[u8])], known: Known) -> Option<String> {
    let value_of = |name: &[u8]| attributes.iter().find(|it| it.0 == name).map(|it| it.1);
    let label = match value_of(b"charset") {
        None if value_of(b"http-equiv")? == b"content-type" => label_in(value_of(b"content")?),
        label => label,
    };
    encoding(label?, known)
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn known(label: &str) -> Option<String> {
        let label = label.to_ascii_lowercase();
        ["gbk", "big5", "latin1", "utf-16le"].contains(&&*label).then_some(label)
    }

    #[test]
    fn finds_a_declaration() {
        for page in [
            "<META CHARSET = ' GBK '>",
            "<meta/charset=gbk>",
            "<meta charset=gbk charset=big5>",
            "<meta charset=unknown><meta charset=gbk>",
            "<meta content='text/html; charset=gbk;x' http-equiv=Content-Type>",
            "<meta http-equiv=content-type content=\"charset charset = 'gbk'\">",
            "<meta http-equiv=content-type content='charset=big5' charset=gbk>",
            "<meta content='a>b' charset=gbk>",
            "<!--><meta charset=gbk>",
            "<!-- > <meta charset=big5> --><meta charset=gbk>",
            "<a title='<meta charset=big5>'><meta charset=gbk>",
            "<?x <meta charset=big5><<meta charset=gbk>",
            "<?xml version='1.0' encoding='big5'?><meta charset=gbk>",
            "<?xml version='1.0' encoding='gbk'?><p>",
        ] {
            assert_eq!(html(page.as_bytes(), &known).as_deref(), Some("gbk"), "{page}");
        }
    }

    #[test]
    fn takes_nothing_else_for_one() {
        for page in [
            "<meta name=description content='charset=gbk'>",
            "<meta data-charset=gbk>",
            "<metadata charset=gbk>",
            "<meta charset=gbk/>",
            "<meta charset=gbk",
            "<meta charset='' http-equiv=content-type content='charset=gbk'>",
            "<meta http-equiv=content-type content=\"charset='gbk\">",
            "<!-- <meta charset=gbk>",
            "<?xml version='1.0'?><a encoding='gbk'>",
        ] {
            assert_eq!(html(page.as_bytes(), &known), None, "{page}");
        }
    }

    #[test]
    fn only_wide_bytes_can_declare_a_wide_encoding() {
        assert_eq!(html(b"<meta charset=utf-16le>", &known).unwrap(), "utf-8");
        assert_eq!(html(b"<meta charset=x-user-defined>", &known).unwrap(), "windows-1252");
        assert_eq!(html(b"<\0?\0x\0", &known).unwrap(), "utf-16le");
        assert_eq!(xml(b"\0<\0?\0x", &known).unwrap(), "utf-16be");
    }
}
