//! Messages from a streamed response: server-sent events as the HTML standard parses them, or one
//! for each line. The text may be cut anywhere.

use crate::kernel::scan::{skip_one, until, whole_number};
use alloc::string::String;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Framing {
    Events,
    Lines,
}

impl Framing {
    /// `essence` is a media type in lower case, without its parameters.
    pub fn of(essence: &str) -> Option<Self> {
        if essence == "text/event-stream" {
            return Some(Self::Events);
        }
        let names = ["ndjson", "jsonl", "jsonlines", "/stream+json"];
        names.iter().any(|name| essence.ends_with(name)).then_some(Self::Lines)
    }
}

pub struct Message<'a> {
    /// Empty if the server named none.
    pub event: &'a str,
    pub data: &'a str,
    pub last_id: &'a str,
}

/// One message has passed the limit.
#[derive(Debug, PartialEq)]
pub struct TooLarge;

#[derive(Default)]
pub struct Parser {
    /// The id as of the last whole event.
    pub last_id: String,
    /// How often that has changed.
    pub advances: u32,
    /// The milliseconds that the server wants between connections.
    pub retry: f64,
    line: String,
    is_after_return: bool,
    /// Each line has a line feed after it.
    data: String,
    event: String,
    id: String,
}

impl Parser {
    /// Forgets the part of a message that a lost connection has left.
    pub fn restart(&mut self) {
        for part in [&mut self.line, &mut self.data, &mut self.event, &mut self.id] {
            part.clear();
        }
        self.id.push_str(&self.last_id);
        self.is_after_return = false;
    }

    /// `limit` is in bytes, for a message's data so far together with the line that is being read.
    pub fn feed(
        &mut self,
        framing: Framing,
        mut text: &str,
        limit: f64,
        deliver: &mut dyn FnMut(&Message),
    ) -> Result<(), TooLarge> {
        while !text.is_empty() {
            let (part, rest) = until(text, |byte| byte == b'\n' || byte == b'\r');
            if (self.data.len() + self.line.len() + part.len()) as f64 > limit {
                return Err(TooLarge);
            }
            self.line.push_str(part);
            let end = rest.as_bytes().first();
            let ends_pair = self.is_after_return && part.is_empty() && end == Some(&b'\n');
            self.is_after_return = end == Some(&b'\r');
            if end.is_some() && !ends_pair {
                self.end_line(framing, deliver);
            }
            text = skip_one(rest);
        }
        Ok(())
    }

    /// The last line needs no line break, but an event that no blank line ends is dropped.
    pub fn finish(&mut self, framing: Framing, deliver: &mut dyn FnMut(&Message)) {
        if framing == Framing::Lines {
            self.end_line(framing, deliver);
        }
    }

    fn end_line(&mut self, framing: Framing, deliver: &mut dyn FnMut(&Message)) {
        let Self { line, data, event, id, last_id, .. } = self;
        if framing == Framing::Lines {
            if line.bytes().any(|byte| byte != b' ' && byte != b'\t') {
                deliver(&Message { event: "", data: line, last_id: "" });
            }
        } else if line.is_empty() {
            self.advances = self.advances.wrapping_add((last_id != id).into());
            replace(last_id, id);
            if let Some(data) = data.get(..data.len().wrapping_sub(1)) {
                deliver(&Message { event, data, last_id });
            }
            data.clear();
            event.clear();
        } else {
            let (field, value) = until(line, |byte| byte == b':');
            let value = skip_one(value);
            let value = value.strip_prefix(" ").unwrap_or(value);
            match field {
                "data" => {
                    data.push_str(value);
                    data.push('\n');
                }
                "event" => replace(event, value),
                "id" if until(value, |byte| byte == 0).1.is_empty() => replace(id, value),
                "retry" => self.retry = whole_number(value).unwrap_or(self.retry),
                _ => {}
            }
        }
        line.clear();
    }
}

fn replace(buffer: &mut String, text: &str) {
    buffer.clear();
    buffer.push_str(text);
}

#[cfg(test)]
mod tests {
    use super::{Framing::*, *};

    /// Each message as `event|data|id`, and whether the limit was passed.
    fn read(framing: Framing, pieces: &[&str], limit: f64) -> (Vec<String>, bool) {
        let (mut parser, mut seen) = (Parser::default(), Vec::new());
        let mut note = |it: &Message| seen.push(format!("{}|{}|{}", it.event, it.data, it.last_id));
        let fed = pieces.iter().try_for_each(|piece| parser.feed(framing, piece, limit, &mut note));
        if fed.is_ok() {
            parser.finish(framing, &mut note);
        }
        (seen, fed.is_err())
    }

    /// Cuts the bytes at any two places. A decoder holds an unfinished character back.
    fn expect_for_any_cut(framing: Framing, text: &str, limit: f64, expected: (&[&str], bool)) {
        let whole = |at| (0..=at).rfind(|at| text.is_char_boundary(*at)).unwrap();
        for (one, other) in (0..=text.len()).flat_map(|b| (0..=b).map(move |a| (a, b))) {
            let (one, other) = (whole(one), whole(other));
            let pieces = [0..one, one..other, other..text.len()].map(|it| text.get(it).unwrap());
            let (seen, is_over) = read(framing, &pieces, limit);
            assert!(seen == expected.0 && is_over == expected.1, "{pieces:?} gave {seen:?}");
        }
    }

    #[test]
    fn events_are_read_as_the_standard_says() {
        let cases: [(&str, &[&str]); 9] = [
            ("data: é\ndata:  😀\n\n", &["|é\n 😀|"]),
            (": note\n\ndata\n\ndata\ndata\n\ndata:", &["||", "|\n|"]),
            ("event: a\nevent:b\ndata:1\n\ndata:2\n\n", &["b|1|", "|2|"]),
            ("event: lost\n\ndata: a:b\n\n", &["|a:b|"]),
            ("id: 7\ndata:1\n\ndata:2\n\nid\ndata:3\n\n", &["|1|7", "|2|7", "|3|"]),
            ("id: 7\n\nid: a\0b\ndata:1\n\n", &["|1|7"]),
            ("Data:1\ndata :2\n data:3\nother:4\n\n", &[]),
            ("data:1\n\ndata:unfinished\n", &["|1|"]),
            ("data:\u{2028}\u{85}\0\n\n", &["|\u{2028}\u{85}\0|"]),
        ];
        for (text, expected) in cases {
            for end in ["\n", "\r", "\r\n"] {
                expect_for_any_cut(Events, &text.replace('\n', end), 99.0, (expected, false));
            }
        }
        expect_for_any_cut(Events, "data:1\r\n\ndata:2\n\r", 99.0, (&["|1|", "|2|"], false));
    }

    #[test]
    fn each_line_that_is_not_blank_is_a_message() {
        let expected = ["|{\"é\":1}|", "|data: 2|", "|3|"];
        expect_for_any_cut(Lines, "{\"é\":1}\r\n\n \t\ndata: 2\n3", 99.0, (&expected, false));
    }

    #[test]
    fn the_limit_is_for_one_message() {
        expect_for_any_cut(Lines, "123\n456\n7890\n1", 3.0, (&["|123|", "|456|"], true));
        let text = "data:12\n\ndata:34\n\ndata:1\ndata:2\n\n";
        expect_for_any_cut(Events, text, 7.0, (&["|12|", "|34|"], true));
    }

    #[test]
    fn a_restart_keeps_only_what_was_whole() {
        let (mut parser, mut seen) = (Parser::default(), Vec::new());
        for text in ["retry: 50\nretry: 1x\nid: 1\n\nid: 2\nevent: a\ndata: 1\nda", "data: 2\n\n"] {
            let mut note = |it: &Message| seen.push([it.event, it.data, it.last_id].join("|"));
            parser.feed(Events, text, 99.0, &mut note).unwrap();
            parser.restart();
        }
        assert_eq!((seen, parser.retry), (vec!["|2|1".to_owned()], 50.0));
    }
}
