//! The keys under which a session is stored.

use super::numbers::{Reader, Writer};
use crate::host::{fill, storage::key_for};
use crate::prelude::*;
use crate::session::machine::Dot;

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
        let [prefix, begun, cleared, notes] =
            ["{}:", "{}:begun", "{}:cleared", "{}:note:"].map(|key| fill(key, &[&index]));
        Ok(Self { index, prefix, begun, cleared, notes })
    }

    /// `is_apart` gives the key that format 1 doesn't use.
    pub fn entry(&self, version: f64, name: &str, is_apart: bool) -> Value {
        fill(
            if is_apart { "{}{}:{}:2" } else { "{}{}:{}" },
            &[&self.prefix, &version.into(), &name.into()],
        )
    }

    /// The version and the name, if `key` is an entry's.
    pub fn entry_of(&self, key: &Value) -> Option<(f64, String)> {
        let parts =
            key.after(&self.prefix).and_then(|rest| rest.split(text(":"), 2)?.items()).ok()?;
        let [version, name] = parts.as_slice() else { return None };
        Some((version.to_number().filter(|version| *version >= 0.0)?, name.as_string()?))
    }

    pub fn note(&self, dot: Dot) -> Value {
        fill("{}{}", &[&self.notes, &Writer::default().dot(dot).0.as_str().into()])
    }

    pub fn note_of(&self, key: &Value) -> Option<Dot> {
        Reader::new(&key.after(&self.notes).ok()?.as_string()?).dot()
    }

    pub fn is_mark(&self, key: &Value) -> bool {
        *key == self.begun || *key == self.cleared
    }
}
