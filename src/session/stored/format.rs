//! The texts of the index, of entries and of notes.

use super::numbers::{Reader, Writer};
use crate::host::{List, fill, json};
use crate::kernel::{options::*, plain_error};
use crate::prelude::*;
use crate::session::machine::{Body, Dot, Entry, Head, Index, Note, Patch};
use crate::session::options::owner;

const FORMAT: f64 = 2.0;

pub fn unreadable(key: &Value, cause: &Value) -> Value {
    let template = "session: \"{}\" can't be read, and stays as it is until clear(): {}";
    let failure = error("StorageError", template, &[key, &plain_error(cause).field("message")]);
    Record::ours(failure).with("cause", cause).into()
}

fn foreign() -> Value {
    text("it is not in a format that this release knows").clone()
}

pub fn write_index(index: &Index) -> Fallible {
    let record = Record::new().with_number("format", FORMAT).with_number("version", index.version);
    let record = record.with_number("life", index.life as f64);
    for (flag, is_set) in [("inherits", index.inherits), ("apart", index.is_apart)] {
        if is_set {
            record.put(flag, &true.into());
        }
    }
    let names = List::new();
    index.names.iter().for_each(|name| names.push(&name.as_str().into()));
    record.with("keys", &names.into()).to_json()
}

pub fn read_index(stored: &Value) -> Fallible<Index> {
    let index = Record::ours(stored.parse_json()?);
    let (format, version) = (index.number_or("format", 0.0), index.number_or("version", -1.0));
    let life = if format == FORMAT { count(index.number_or("life", 0.0)) } else { 0 };
    if format != 1.0 && life == 0 || version < 0.0 || !index.field("keys").is_array() {
        return Err(foreign());
    }
    let names = index.field("keys").items()?.iter().filter_map(Value::as_string).collect();
    Ok(Index {
        version,
        life,
        inherits: index.flag("inherits"),
        is_apart: index.flag("apart"),
        names,
    })
}

/// A damaged mark counts as none, since all that it guards against is a tab that lags.
pub fn read_mark(stored: &Value) -> Option<u64> {
    Some(count(stored.clone().present()?.to_number()?)).filter(|&life| life > 0)
}

fn count(number: f64) -> u64 {
    if number < 1e15 { number as u64 } else { 0 }
}

/// What an entry says about itself, and its serialised value.
pub fn split_entry(entry: &Value) -> Fallible<(Head, Value)> {
    let parts = entry.split(text(":"), 2).and_then(|parts| parts.items());
    let Ok([format, head]) = parts.as_deref() else { return Err(foreign()) };
    let read = match () {
        () if format.is("2") => head.as_string().and_then(|head| Reader::new(&head).head()),
        () if format.is("1") => head.to_number().filter(|time| *time >= 0.0).map(|time| Head {
            saved_at: time as u64,
            is_format_1: true,
            ..Head::default()
        }),
        () => None,
    };
    Ok((read.ok_or_else(foreign)?, entry.after(&fill("{}:{}:", &[format, head]))?))
}

/// The app's serialiser, or JSON.
pub struct Codec(pub Option<Value>);

impl Codec {
    fn write(&self, value: &Value) -> Fallible {
        if value.is_undefined() {
            return Ok(text("").clone());
        }
        let serialised = json::stringify(self.0.as_ref(), value)?;
        expect(owner(), "serializer.stringify(value)", &serialised, STRING)?;
        Ok(serialised)
    }

    fn read(&self, serialised: &Value) -> Fallible {
        if serialised.is_truthy() {
            json::parse(self.0.as_ref(), serialised)
        } else {
            Ok(Value::default())
        }
    }

    /// What a trip through storage would make of `value`.
    pub fn copy(&self, value: &Value) -> Fallible {
        self.read(&self.write(value)?)
    }

    pub fn write_entry(&self, entry: &Entry<Value>) -> Fallible {
        let head = Writer::default().head(&entry.head).0.as_str().into();
        Ok(fill("2:{}:{}", &[&head, &self.write(&entry.value)?]))
    }

    pub fn read_entry(&self, stored: &Value) -> Fallible<Entry<Value>> {
        let (head, serialised) = split_entry(stored)?;
        Ok(Entry { head, value: self.read(&serialised)? })
    }

    pub fn write_note(&self, note: &Note<Value>) -> Fallible {
        let record =
            Record::new().with_number("format", FORMAT).with_number("version", note.version);
        let record = record.with_number("life", note.life as f64);
        match &note.body {
            Body::Patch(patch) => {
                let mut numbers = Writer::default();
                numbers.history(&patch.after).cause(&patch.cause).owner(patch.owner);
                let after = numbers.0.as_str().into();
                let record = record.with("key", &patch.name.as_str().into()).with("after", &after);
                record
                    .with("base", &self.write(&patch.base)?)
                    .with("mine", &self.write(&patch.mine)?)
                    .to_json()
            }
            Body::Source { version, entries, .. } => {
                let texts = Record::new();
                for (name, entry) in entries {
                    if let Some(entry) = entry {
                        texts.define(&name.as_str().into(), &self.write_entry(entry)?)?;
                    }
                }
                record.with_number("from", *version).with("entries", &texts).to_json()
            }
        }
    }

    pub fn read_note(&self, dot: Dot, stored: &Value) -> Fallible<Note<Value>> {
        let note = Record::ours(stored.parse_json()?);
        let (version, life) = (note.number_or("version", -1.0), count(note.number_or("life", 0.0)));
        if note.number_or("format", 0.0) != FORMAT || version < 0.0 || life == 0 {
            return Err(foreign());
        }
        if let Some(texts) = note.given("entries") {
            let mut entries = Vec::new();
            for name in texts.keys()? {
                entries.push((
                    name.as_string().unwrap_or_default(),
                    Some(self.read_entry(&texts.at(&name)?)?),
                ));
            }
            let body = Body::Source { dot, version: note.number_or("from", -1.0), entries };
            return Ok(Note { life, version, body });
        }
        let numbers = note.field("after").as_string().unwrap_or_default();
        let mut reader = Reader::new(&numbers);
        let (after, cause) = reader.history().zip(reader.cause()).ok_or_else(foreign)?;
        let name = note.field("key").as_string().ok_or_else(foreign)?;
        let (base, mine) = (self.read(&note.field("base"))?, self.read(&note.field("mine"))?);
        let patch = Patch { name, dot, after, cause, owner: reader.owner(), base, mine };
        Ok(Note { life, version, body: Body::Patch(patch) })
    }
}
