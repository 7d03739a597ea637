//! The notes in storage. With the database, each also has a spare copy in localStorage.

use super::Shelf;
use crate::host::{Map, spares, storage::Transaction};
use crate::prelude::*;
use crate::session::machine::{Dot, Note};

/// A tab's notes take at most this many characters, a tenth of what localStorage holds.
const MOST_CHARACTERS: f64 = 500_000.0;
const MOST_NOTES: u32 = 1000;

pub struct Journal {
    /// By key: the notes that were there at the last listing, or that this tab has written since.
    known: RefCell<Map>,
    /// By key: the lengths of this tab's, the oldest first.
    own: Map,
    characters: Cell<f64>,
}

impl Journal {
    pub fn new() -> Self {
        Self { known: RefCell::new(Map::new()), own: Map::new(), characters: Cell::default() }
    }

    fn known(&self) -> Map {
        self.known.borrow().clone()
    }

    pub fn has(&self, shelf: &Shelf, dot: &Dot) -> bool {
        self.known().has(&shelf.keys.note(dot))
    }

    /// `stored` has the notes' keys in storage. Gives all keys, for [`Journal::know`], and the new ones.
    pub fn list(&self, shelf: &Shelf, stored: &Value) -> Fallible<(Map, Vec<Value>)> {
        let (mut keys, known, listed) = (stored.items()?, self.known(), Map::new());
        if shelf.storage.is_database() {
            keys.append(&mut spares::keys(&shelf.keys.notes));
        }
        keys.sift(|key| {
            let is_new = !known.has(key) && !listed.has(key);
            listed.set(key, key);
            is_new
        });
        Ok((listed, keys))
    }

    /// For when the new notes of a listing have been read.
    pub fn know(&self, listed: Map) {
        self.known.replace(listed);
    }

    /// `text` is what storage has under `key`. A note that can't be read is left alone.
    pub fn read(shelf: &Shelf, key: &Value, text: &Value) -> Option<Note<Value>> {
        let stored = text.clone().present().or_else(|| spares::get(key))?;
        shelf.codec.read_note(shelf.keys.note_of(key)?, &stored)
    }

    /// False if it didn't fit. A save does without its note, so that is no error.
    pub fn post(&self, shelf: &Shelf, note: &Note<Value>, may_trim: bool) -> bool {
        let (key, Ok(stored)) =
            (shelf.keys.note(note.dot()), shelf.codec.write_note(note, may_trim))
        else {
            return false;
        };
        if shelf.storage.is_database() {
            spares::set(&key, &stored);
        } else if stored.length() > MOST_CHARACTERS {
            return false;
        }
        let is_posted = shelf.put(None, &key, &stored).is_ok();
        if is_posted {
            self.known().set(&key, &key);
            self.set_length(&key, stored.length());
        }
        is_posted
    }

    fn set_length(&self, key: &Value, length: f64) {
        let before = self.own.get(key).as_number().unwrap_or(0.0);
        self.own.set(key, &length.into());
        self.characters.set(self.characters.get() - before + length);
    }

    /// The keys of this tab's oldest notes, if it has too many. They go a quarter at a time, which is cheaper.
    pub fn excess(&self) -> Vec<Value> {
        let is_over = self.own.len() > MOST_NOTES || self.characters.get() > MOST_CHARACTERS;
        let mut keys = if is_over { self.own() } else { Vec::new() };
        keys.truncate(keys.len().div_ceil(4));
        keys
    }

    /// The keys of this tab's notes.
    pub fn own(&self) -> Vec<Value> {
        self.own.keys()
    }

    /// With the database, call [`Journal::remove_spares`] once that has landed.
    pub fn remove(&self, shelf: &Shelf, visit: Option<&Transaction>, keys: &[Value]) {
        let known = self.known();
        for key in keys {
            // One that stays is found again.
            drop(shelf.put(visit, key, Value::undefined()));
            known.delete(key);
        }
        if !keys.is_empty() {
            for key in self.own().iter().filter(|key| !known.has(key)) {
                self.set_length(key, 0.0);
                self.own.delete(key);
            }
        }
    }

    pub fn remove_spares(shelf: &Shelf, keys: &[Value]) {
        if shelf.storage.is_database() {
            keys.iter().for_each(spares::remove);
        }
    }

    pub fn forget(&self) {
        self.known().clear();
        self.own.clear();
        self.characters.take();
    }
}
