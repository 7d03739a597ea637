//! The keys under which a session is stored.

use super::numbers::{Reader, Writer};
use crate::host::storage::{name_of, value_of};
use crate::host::{fill, storage::key_for};
use crate::prelude::*;
use crate::session::machine::{Dot, Name};

pub struct Keys {
    pub index: Value,
    /// Starts every other key.
    pub prefix: Value,
    /// The two marks.
    pub begun: Value,
    pub cleared: Value,
    /// Starts the key of every note.
    pub notes: Value,
}

impl Keys {
    pub fn new(ns: &Value) -> Fallible<Self> {
        let index = key_for("session", ns)?;
        let key = |template| fill(template, &[&index]);
        let (prefix, notes) = (key("{}:"), key("{}:note:"));
        Ok(Self { prefix, notes, begun: key("{}:begun"), cleared: key("{}:cleared"), index })
    }

    /// `is_apart` gives the key that format 1 doesn't use.
    pub fn entry(&self, version: f64, name: &Name, is_apart: bool) -> Value {
        fill(
            if is_apart { "{}{}:{}:2" } else { "{}{}:{}" },
            &[&self.prefix, &version.into(), &value_of(name)],
        )
    }

    /// The version and the name, if `key` is an entry's.
    pub fn entry_of(&self, key: &Value) -> Option<(f64, Name)> {
        let parts =
            key.after(&self.prefix).and_then(|rest| rest.split(text(":"), 2)?.items()).ok()?;
        let [version, name] = parts.as_slice() else { return None };
        Some((version.to_number().filter(|version| *version >= 0.0)?, name_of(name)?))
    }

    pub fn note(&self, dot: &Dot) -> Value {
        fill("{}{}", &[&self.notes, &Writer::default().dot(*dot).0.as_str().into()])
    }

    pub fn note_of(&self, key: &Value) -> Option<Dot> {
        Reader::new(&key.after(&self.notes).ok()?.as_string()?).dot()
    }

    pub fn is_mark(&self, key: &Value) -> bool {
        *key == self.begun || *key == self.cleared
    }
}
