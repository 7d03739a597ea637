//! How a session is laid out in storage. See docs/formats.md.

use super::Session;
use crate::host::{
    clock, fill, global,
    storage::{escape, unescape},
};
use crate::kernel::{options::*, plain_error};
use crate::prelude::*;

/// Says which version's entries count. A migration writes its entries beside the old ones and then
/// this, so one that is cut short changes nothing.
#[derive(Clone)]
pub struct Index {
    pub version: f64,
    pub names: Vec<Value>,
}

impl Index {
    pub fn text(&self) -> Fallible {
        let index = Record::new().with_number("format", 1.0).with_number("version", self.version);
        index.with("keys", &Value::array(&self.names)).to_json()
    }
}

/// A path's name in storage: its segments, escaped, with dots between them.
pub fn name_of(segments: &[Value]) -> Fallible {
    let mut escaped = Vec::new();
    for segment in segments {
        escaped.push(escape(segment)?.invoke("replaceAll", &[text("."), text("%2E")])?);
    }
    Value::array(&escaped).invoke("join", &[text(".")])
}

/// For an item of the option `keys`: `'a.b'` or `['a', 'b']`.
pub fn name_of_key(key: &Value) -> Fallible {
    let segments = if key.is_string() { key.invoke("split", &[text(".")])? } else { key.clone() };
    let segments = segments.items()?;
    if segments.is_empty() || !segments.iter().all(|each| each.is_string() && each.is_truthy()) {
        return Err(mismatch(text("session"), "keys", text("paths such as \"user.name\""), key));
    }
    name_of(&segments)
}

pub fn path_of(name: &Value) -> Fallible {
    let mut segments = Vec::new();
    for segment in name.invoke("split", &[text(".")])?.items()? {
        segments.push(unescape(&segment)?);
    }
    Ok(Value::array(&segments))
}

pub fn unreadable(key: &Value, cause: &Value) -> Value {
    let template = "session: \"{}\" can't be read, and stays as it is until clear(): {}";
    let failure = error("StorageError", template, &[key, &plain_error(cause).field("message")]);
    Record::ours(failure).with("cause", cause).into()
}

const FOREIGN: &str = "it is not in a format that this release knows";

/// When an entry was written, and its serialised value.
fn split(entry: &Value) -> Fallible<(f64, Value)> {
    let head = entry.invoke("split", &[text(":"), &2.into()]).and_then(|head| head.items());
    if let Ok([format, time]) = head.as_deref()
        && format.is("1")
        && let Some(saved_at) = global("Number").call(&[time])?.as_number().filter(|at| *at >= 0.0)
    {
        return Ok((saved_at, entry.after(&fill("1:{}:", &[time]))?));
    }
    Err(text(FOREIGN).clone())
}

pub fn saved_at(entry: &Value) -> f64 {
    split(entry).map_or(0.0, |(saved_at, _)| saved_at)
}

impl Session {
    pub fn entry_key(&self, version: f64, name: &Value) -> Value {
        fill("{}:{}:{}", &[&self.key, &version.into(), name])
    }

    pub fn parse_index(&self, stored: Value) -> Fallible<Option<Index>> {
        let Some(stored) = stored.present() else { return Ok(None) };
        let index = Record::ours(stored.parse_json().map_err(|why| unreadable(&self.key, &why))?);
        let (version, names) = (index.number_or("version", -1.0), index.field("keys"));
        if index.number_or("format", 0.0) != 1.0 || version < 0.0 || !names.is_array() {
            return Err(unreadable(&self.key, text(FOREIGN)));
        }
        Ok(Some(Index { version, names: names.items()? }))
    }

    /// The same, but an index from a newer version of the app is an error too.
    pub fn accept_index(&self, stored: Value) -> Fallible<Option<Index>> {
        let index = self.parse_index(stored)?;
        if let Some(newer) = index.as_ref().filter(|index| index.version > self.version) {
            let template = "session: \"{}\" was saved by version {} of the app, and this is {}. It \
                            is left alone, and nothing is saved.";
            let arguments = [&self.key, &newer.version.into(), &self.version.into()];
            return Err(error("VersionError", template, &arguments));
        }
        self.index.replace(index.clone());
        Ok(index)
    }

    fn serializer(&self) -> Value {
        self.options.given("serializer").cloned().unwrap_or_else(|| global("JSON"))
    }

    pub fn encode(&self, value: &Value) -> Fallible {
        let mut serialised = text("").clone();
        if !value.is_undefined() {
            serialised = self.serializer().invoke("stringify", &[value])?;
            expect(text("session"), "serializer.stringify(value)", &serialised, STRING)?;
        }
        Ok(fill("1:{}:{}", &[&clock::wall().into(), &serialised]))
    }

    /// An entry that can't be read is marked as damaged.
    pub fn decode(&self, name: &Value, entry: &Value) -> Fallible {
        let parse = |(_, serialised): (f64, Value)| match serialised.is_truthy() {
            true => self.serializer().invoke("parse", &[&serialised]),
            false => Ok(Value::default()),
        };
        split(entry).and_then(parse).map_err(|cause| {
            self.damaged.set(name, name);
            unreadable(&self.entry_key(self.version, name), &cause)
        })
    }
}
