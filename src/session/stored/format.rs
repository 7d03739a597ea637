//! The texts of the index, of entries and of notes.

use super::numbers::{Reader, Writer};
use crate::host::storage::{name_of, value_of};
use crate::host::{fill, json};
use crate::kernel::{options::*, plain_error};
use crate::prelude::*;
use crate::session::machine::{Body, Dot, Entries, Entry, Index, Note, Patch};
use crate::session::merge::trim;
use crate::session::names;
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

/// What the index and a note start with.
fn record(version: f64, life: u64) -> Record {
    let record = Record::new().with_number("format", FORMAT).with_number("version", version);
    record.with_number("life", life as f64)
}

pub fn write_index(index: &Index) -> Fallible {
    let record = record(index.version, index.life);
    if index.inherits {
        record.put("inherits", &true.into());
    }
    if index.is_apart {
        record.put("apart", &true.into());
    }
    record.with("keys", &names::write_list(&index.names)).to_json()
}

pub fn read_index(stored: &Value) -> Fallible<Rc<Index>> {
    let index = Record::ours(stored.parse_json()?);
    let (format, version) = (index.number_or("format", 0.0), index.number_or("version", -1.0));
    let life = if format == FORMAT { count(index.number_or("life", 0.0)) } else { 0 };
    if format != 1.0 && life == 0 || version < 0.0 || !index.field("keys").is_array() {
        return Err(foreign());
    }
    let names = names::read_list(&index.field("keys"))?;
    Ok(Rc::new(Index {
        version,
        life,
        inherits: index.flag("inherits"),
        is_apart: index.flag("apart"),
        names,
    }))
}

/// A damaged mark counts as none, since all that it guards against is a tab that lags.
pub fn read_mark(stored: &Value) -> Option<u64> {
    Some(count(stored.clone().present()?.to_number()?)).filter(|&life| life > 0)
}

fn count(number: f64) -> u64 {
    if number < 1e15 { number as u64 } else { 0 }
}

/// An entry whose value is still serialised.
pub fn split_entry(stored: &Value) -> Fallible<Rc<Entry<Value>>> {
    let parts = stored.split(text(":"), 2).and_then(|parts| parts.items());
    let Ok([format, head]) = parts.as_deref() else { return Err(foreign()) };
    let mut entry = Entry::of(stored.after(&fill("{}:{}:", &[format, head]))?);
    let read = &mut entry.edit().head;
    if format.is("1") {
        let time = head.to_number().filter(|time| *time >= 0.0).ok_or_else(foreign)?;
        (read.saved_at, read.is_format_1) = (time as u64, true);
    } else {
        let head = head.as_string().filter(|_| format.is("2")).ok_or_else(foreign)?;
        *read = Reader::new(&head).head().ok_or_else(foreign)?;
    }
    Ok(entry)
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

    pub fn read_entry(&self, stored: &Value) -> Fallible<Rc<Entry<Value>>> {
        let mut entry = split_entry(stored)?;
        entry.edit().value = self.read(&entry.value)?;
        Ok(entry)
    }

    /// With `may_trim`, a patch leaves out what it doesn't change.
    pub fn write_note(&self, note: &Note<Value>, may_trim: bool) -> Fallible {
        let record = record(note.version, note.life);
        match &note.body {
            Body::Patch(patch) => {
                let mut numbers = Writer::default();
                numbers.history(&patch.after).cause(&patch.cause).owner(patch.owner);
                let after = numbers.0.as_str().into();
                let record = record.with("key", &value_of(&patch.name)).with("after", &after);
                let trimmed = may_trim.then(|| trim(&patch.base, &patch.mine, 0));
                let (base, mine) =
                    trimmed.as_ref().map_or((&patch.base, &patch.mine), |it| (&it.0, &it.1));
                record.with("base", &self.write(base)?).with("mine", &self.write(mine)?).to_json()
            }
            Body::Source(source) => {
                let texts = Record::new();
                for (name, entry) in source.entries.present() {
                    texts.define(&value_of(name), &self.write_entry(entry)?)?;
                }
                record.with_number("from", source.version).with("entries", &texts).to_json()
            }
        }
    }

    /// `None` if it can't be read.
    pub fn read_note(&self, dot: Dot, stored: &Value) -> Option<Note<Value>> {
        let note = Record::ours(stored.parse_json().ok()?);
        let (version, life) = (note.number_or("version", -1.0), count(note.number_or("life", 0.0)));
        if note.number_or("format", 0.0) != FORMAT || version < 0.0 || life == 0 {
            return None;
        }
        let body = match note.given("entries") {
            Some(texts) => {
                Body::source(dot, note.number_or("from", -1.0), self.read_source(&texts).ok()?)
            }
            None => Body::Patch(self.read_patch(dot, &note)?),
        };
        Some(Note { life, version, body })
    }

    fn read_source(&self, texts: &Value) -> Fallible<Entries<Value>> {
        let mut entries = Entries::default();
        for name in &texts.keys()? {
            let entry = self.read_entry(&texts.at(name)?)?;
            entries.add(&name_of(name).unwrap_or_default(), Some(entry));
        }
        Ok(entries)
    }

    fn read_patch(&self, dot: Dot, note: &Record) -> Option<Rc<Patch<Value>>> {
        let (name, numbers) = (name_of(&note.field("key"))?, note.field("after").as_string()?);
        let (mut reader, nothing) = (Reader::new(&numbers), Value::undefined());
        let mut patch = Patch::new(&name, dot, nothing, nothing);
        patch.after = reader.history()?;
        patch.cause = reader.cause()?;
        patch.owner = reader.owner();
        patch.base = self.read(&note.field("base")).ok()?;
        patch.mine = self.read(&note.field("mine")).ok()?;
        Some(Rc::new(patch))
    }
}
