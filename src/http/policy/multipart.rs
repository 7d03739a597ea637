//! The text of a `multipart/form-data` body, as HTML's encoding algorithm writes it.

use alloc::string::String;

pub struct File<'a> {
    pub name: &'a str,
    pub media_type: &'a str,
}

/// What goes before a part's content, which a CRLF must follow.
pub fn push_head(body: &mut String, boundary: &str, name: &str, file: Option<File>) {
    let mut normalised = String::new();
    push_text(&mut normalised, name);
    push_all(body, &["--", boundary, "\r\nContent-Disposition: form-data; name="]);
    push_quoted(body, &normalised);
    if let Some(File { name, media_type }) = file {
        body.push_str("; filename=");
        push_quoted(body, name);
        let declared = if media_type.is_empty() { "application/octet-stream" } else { media_type };
        push_all(body, &["\r\nContent-Type: ", declared]);
    }
    body.push_str("\r\n\r\n");
}

pub fn push_end(body: &mut String, boundary: &str) {
    push_all(body, &["--", boundary, "--\r\n"]);
}

/// Every kind of line break becomes CRLF.
pub fn push_text(body: &mut String, text: &str) {
    let mut previous = ' ';
    for character in text.chars() {
        match (core::mem::replace(&mut previous, character), character) {
            ('\r', '\n') => {}
            (_, '\r' | '\n') => body.push_str("\r\n"),
            _ => body.push(character),
        }
    }
}

fn push_quoted(body: &mut String, name: &str) {
    body.push('"');
    for character in name.chars() {
        match character {
            '\n' => body.push_str("%0A"),
            '\r' => body.push_str("%0D"),
            '"' => body.push_str("%22"),
            _ => body.push(character),
        }
    }
    body.push('"');
}

fn push_all(body: &mut String, pieces: &[&str]) {
    pieces.iter().for_each(|piece| body.push_str(piece));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_quotes() {
        let mut body = String::new();
        push_head(&mut body, "b", "a\n\"", Some(File { name: "f\n", media_type: "" }));
        let expected = "--b\r\nContent-Disposition: form-data; name=\"a%0D%0A%22\"; \
                        filename=\"f%0A\"\r\nContent-Type: application/octet-stream\r\n\r\n";
        assert_eq!(body, expected);
    }

    #[test]
    fn line_breaks_become_crlf() {
        let mut body = String::new();
        push_text(&mut body, "a\nb\rc\r\n\nd");
        assert_eq!(body, "a\r\nb\r\nc\r\n\r\nd");
    }
}
