//! However the text is cut, agrees with a plain reading of the whole, and stops at the same limit.

#![no_main]

use fuzz::http::events::{Framing, Message, Parser};

fn ours(framing: Framing, mut text: &str, step: usize, limit: f64) -> (Vec<[String; 3]>, bool) {
    let (mut parser, mut seen) = (Parser::default(), Vec::new());
    let mut note = |it: &Message| seen.push([it.event, it.data, it.last_id].map(String::from));
    while !text.is_empty() {
        let at = (step..text.len()).find(|at| text.is_char_boundary(*at)).unwrap_or(text.len());
        if parser.feed(framing, &text[..at], limit, &mut note).is_err() {
            return (seen, false);
        }
        text = &text[at..];
    }
    parser.finish(framing, &mut note);
    (seen, true)
}

fn plainly(framing: Framing, text: &str) -> Vec<[String; 3]> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut lines: Vec<_> = text.split('\n').collect();
    if framing == Framing::Lines {
        lines.retain(|line| !line.trim_matches([' ', '\t']).is_empty());
        return lines.iter().map(|line| ["", line, ""].map(String::from)).collect();
    }
    lines.pop();
    let (mut seen, mut data, mut event, mut id) = (Vec::new(), Vec::new(), "", "");
    for line in lines {
        let (field, value) = line.split_once(':').unwrap_or((line, ""));
        match (field, value.strip_prefix(' ').unwrap_or(value)) {
            _ if line.is_empty() => {
                if !data.is_empty() {
                    seen.push([event, &data.join("\n"), id].map(String::from));
                }
                (data, event) = (Vec::new(), "");
            }
            ("data", value) => data.push(value),
            ("event", value) => event = value,
            ("id", value) if !value.contains('\0') => id = value,
            _ => {}
        }
    }
    seen
}

libfuzzer_sys::fuzz_target!(|input: (u8, u8, &str)| {
    let (step, limit, text) = (usize::from(input.0 % 16) + 1, f64::from(input.1), input.2);
    for framing in [Framing::Events, Framing::Lines] {
        assert_eq!(ours(framing, text, step, f64::INFINITY), (plainly(framing, text), true));
        assert_eq!(ours(framing, text, step, limit), ours(framing, text, text.len(), limit));
    }
});
