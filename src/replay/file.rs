//! Recordings as files, and the checks on any that come from outside.

use super::spec::Limit;
use crate::host::{bytes, encoding};
use crate::kernel::{options::*, plain_error};
use crate::prelude::*;
use serde::Serialize;

/// One action of a recording that was read and checked.
pub struct Entry {
    /// On the wall clock.
    pub time: f64,
    pub action: Value,
    /// The entry as it was written.
    whole: Value,
}

#[derive(Serialize)]
struct File<'a> {
    format: f64,
    token: &'a Value,
    entries: Value,
}

pub fn write(token: &Value, entries: &[Entry]) -> Fallible {
    let entries = Value::array(entries.iter().map(|entry| &entry.whole));
    Record::of(&File { format: 1.0, token, entries }).to_json()
}

fn invalid(template: &'static str, arguments: &[&Value]) -> Value {
    let cause = crate::host::fill(template, arguments);
    error("ParseError", "replay: the recording can't be read: {}", &[&cause])
}

/// JSON starts with an ASCII character, so its zero bytes tell the encoding even with no mark.
fn encoding_of(start: [Option<u8>; 4]) -> &'static str {
    match start.map(|byte| byte.unwrap_or(1)) {
        [0, 0, ..] | [_, _, 0, 0] => "UTF-32",
        [0xff, 0xfe, ..] | [_, 0, ..] => "UTF-16LE",
        [0xfe, 0xff, ..] | [0, ..] => "UTF-16BE",
        _ => "UTF-8",
    }
}

pub async fn text_of(mut file: Value) -> Fallible {
    if file.is_string() {
        return Ok(file);
    }
    if file.has_method("arrayBuffer") {
        file = bytes::read(&file).await?;
    }
    if !matches!(bytes::Class::of(&file)?, bytes::Class::ArrayBuffer | bytes::Class::Uint8Array) {
        return Err(mismatch(text("replay"), "file", text("a Blob, bytes or a string"), &file));
    }
    let bytes = bytes::view(&file)?;
    let byte = |at: u32| Some(bytes.item(at).ok()?.as_number()? as u8);
    let encoding = text(encoding_of([0, 1, 2, 3].map(byte)));
    let decoder = encoding::Decoder::strict(encoding);
    let decoder = decoder.map_err(|_| invalid("it is in {}; save it as UTF-8", &[encoding]))?;
    let decoded = decoder.decode(&bytes);
    decoded.map_err(|_| invalid("it is not valid {}; save it as UTF-8", &[encoding]))
}

/// The entries and the token in a file or a page. A bare list is a log of redux-replay's.
pub fn entries_in(json: &Value) -> Fallible<(Value, Value)> {
    // A byte-order mark counts as white space here.
    let json = json.trim()?;
    if !json.is_truthy() {
        return Err(invalid("it is empty", &[]));
    }
    let not_json = |why| invalid("it is not JSON ({})", &[&plain_error(&why).field("message")]);
    let file = Record::ours(json.parse_json().map_err(not_json)?);
    if file.is_array() {
        return Ok((file.into(), Value::default()));
    }
    check_format(&file.field("format"))?;
    Ok((file.field("entries"), file.field("token")))
}

fn check_format(format: &Value) -> Fallible<()> {
    match format.as_number() {
        Some(1.0) => Ok(()),
        _ => Err(invalid("its \"format\" is {}, and this release reads 1", &[&describe(format)])),
    }
}

/// The last recording in `list`, without the entries that a retry sent twice.
pub fn checked(list: &Value, limit: Limit) -> Fallible<Vec<Entry>> {
    if !list.is_array() {
        return Err(invalid("its entries are {}, not a list", &[&describe(list)]));
    }
    let mut entries = Vec::new();
    for (number, whole) in (1_u32..).zip(list.items()?) {
        whole.get("format")?.present().iter().try_for_each(check_format)?;
        let (time, action) = (whole.number_or("timeAction", f64::NAN), whole.get("action")?);
        if !action.get("type")?.is_string() || !time.is_finite() {
            let template =
                "entry {} needs a number as \"timeAction\" and an \"action\" with a type";
            return Err(invalid(template, &[&number.into()]));
        }
        let expected = entries.len() as f64;
        let index = whole.number_or("index", expected);
        if index > expected {
            return Err(invalid("the entry with index {} is missing", &[&expected.into()]));
        } else if index == 0.0 {
            entries.clear();
        } else if index < expected {
            continue;
        }
        entries.push(Entry { time, action, whole });
    }
    if entries.len() as f64 > limit.0 + 1.0 { Err(limit.error()) } else { Ok(entries) }
}

#[cfg(test)]
mod tests {
    use super::encoding_of;

    #[test]
    fn tells_the_encoding_with_or_without_a_mark() {
        let cases: [(&[u8], &str); 9] = [
            (b"{\"fo", "UTF-8"),
            (b"\xef\xbb\xbf{", "UTF-8"),
            (b"[]", "UTF-8"),
            (b"\xff\xfe{\0", "UTF-16LE"),
            (b"{\0\"\0", "UTF-16LE"),
            (b"\xfe\xff\0{", "UTF-16BE"),
            (b"\0{\0\"", "UTF-16BE"),
            (b"\xff\xfe\0\0", "UTF-32"),
            (b"\0\0\xfe\xff", "UTF-32"),
        ];
        for (bytes, encoding) in cases {
            assert_eq!(encoding_of([0, 1, 2, 3].map(|at| bytes.get(at).copied())), encoding);
        }
    }
}
