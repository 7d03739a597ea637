//! Temporary ids: making one, finding those in a text, and putting the real ones in their place.

use super::cargo::{name_of, value_of};
use super::machine::{Name, Names, Pair};
use crate::host::{List, clock, fill, storage::escape};
use crate::kernel::TEMP_ID_PREFIX as PREFIX;
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

const UUID_LENGTH: usize = 36;
/// A larger number may have been rounded as it was parsed, and so be the id of something else.
const MAX_SAFE_INTEGER: f64 = 9_007_199_254_740_991.0;

#[wasm_bindgen]
pub fn temp_id() -> Fallible {
    Ok(text(PREFIX).followed_by(&clock::unique()))
}

pub fn is_temporary(id: &str) -> bool {
    let is_uuid = |rest: &str| {
        rest.len() == UUID_LENGTH && rest.bytes().all(|it| it.is_ascii_hexdigit() || it == b'-')
    };
    id.strip_prefix(PREFIX).is_some_and(is_uuid)
}

/// Adds the ids in `source` that `found` lacks.
pub fn find(source: &Value, found: &mut Names) -> Fallible<()> {
    for rest in source.split(text(PREFIX), u32::MAX)?.items()?.get(1..).unwrap_or_default() {
        let id = fill("{}{}", &[text(PREFIX), &rest.slice(0.0, UUID_LENGTH as f64)?]);
        name_of(&id).filter(|id| is_temporary(id)).inspect(|id| found.add(id));
    }
    Ok(())
}

/// How a text writes a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Url,
    Json,
    Plain,
}

pub fn replace(source: &Value, ids: &[Pair], syntax: Syntax) -> Fallible {
    let mut source = source.clone();
    for (id, json) in ids {
        let (id, json) = (value_of(id), value_of(json));
        let real = json.parse_json()?.stringify()?;
        let written = match syntax {
            Syntax::Url => escape(&real)?,
            Syntax::Plain => real,
            Syntax::Json => {
                source = replace_values(&source, &id, &json)?;
                real.to_json()?.slice(1.0, -1.0)?
            }
        };
        source = List::ours(source.split(&id, u32::MAX)?).join_with(&written)?;
    }
    Ok(source)
}

/// Where the id is a whole value, the real one keeps its type. Keys and longer texts stay text.
fn replace_values(source: &Value, id: &Value, json: &Value) -> Fallible {
    let quoted = fill("\"{}\"", &[id]);
    let (whole, parts, mut before) = (List::new(), source.split(&quoted, u32::MAX)?.items()?, None);
    for part in &parts {
        if let Some(before) = before.replace(part) {
            let is_text = before.ends_with(text("\\"))? || part.trim()?.starts_with(text(":"));
            whole.push(if is_text { &quoted } else { json });
        }
        whole.push(part);
    }
    whole.join("")
}

/// The real id at `path` in an answer, as JSON, unless it is one that no URL could hold.
pub fn real_in(data: &Value, path: &Value) -> Option<Name> {
    let steps = path.split(text("."), u32::MAX).ok()?.items().ok()?;
    // PHP labels JSON as HTML, so it comes as text.
    let data = if data.is_string() { data.parse_json().ok()? } else { data.clone() };
    let real = steps.iter().try_fold(data, |value, step| value.at(step)).ok()?;
    let is_text = real.is_string() && !["", ".", ".."].iter().any(|it| real.is(it));
    let is_exact = real.as_number().is_some_and(|it| it.abs() <= MAX_SAFE_INTEGER);
    name_of(&real.to_json().ok().filter(|_| is_text || is_exact)?)
}

/// `meta.ids`
pub fn to_record(ids: &[Pair]) -> Fallible<Record> {
    let record = Record::new();
    for (id, json) in ids {
        record.define(&value_of(id), &value_of(json).parse_json()?)?;
    }
    Ok(record)
}
