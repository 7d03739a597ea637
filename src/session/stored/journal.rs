//! The notes in storage. With the database, each also has a spare copy in localStorage.

use super::Shelf;
use crate::host::{Map, spares, storage::Transaction};
use crate::prelude::*;
use crate::session::machine::{Dot, Note};

/// A tab's notes take at most this many characters, a tenth of what localStorage holds.
const MOST_CHARACTERS: f64 = 500_000.0;
const MOST_NOTES: usize = 1000;

#[derive(Default)]
pub struct Journal {
    /// By key: the notes that were there at the last listing, or that this tab has written since.
    known: RefCell<Option<Map>>,
    /// This tab's, the oldest first, with their lengths.
    own: RefCell<Vec<(Dot, f64)>>,
    characters: Cell<f64>,
}

impl Journal {
    fn known(&self) -> Map {
        self.known.borrow_mut().get_or_insert_with(Map::new).clone()
    }

    pub fn has(&self, shelf: &Shelf, dot: Dot) -> bool {
        self.known().has(&shelf.keys.note(dot))
    }

    /// Gives the notes that are new. One that can't be read is left alone.
    pub async fn read(&self, shelf: &Shelf, visit: &Transaction) -> Fallible<Vec<Note<Value>>> {
        let (known, listed, mut notes) = (self.known(), Map::new(), Vec::new());
        let mut keys = visit.keys(&shelf.keys.notes).await?.items()?;
        if shelf.storage.is_database() {
            keys.append(&mut spares::keys(&shelf.keys.notes));
        }
        for key in keys {
            if !known.has(&key) && !listed.has(&key) {
                let stored = visit.get(&key).await?.present().or_else(|| spares::get(&key));
                let both = shelf.keys.note_of(&key).zip(stored);
                notes.extend(
                    both.and_then(|(dot, stored)| shelf.codec.read_note(dot, &stored).ok()),
                );
            }
            listed.set(&key, &key);
        }
        self.known.replace(Some(listed));
        Ok(notes)
    }

    /// False if it didn't fit. A save does without its note, so that is no error.
    pub fn post(&self, shelf: &Shelf, note: &Note<Value>) -> bool {
        let (key, Ok(stored)) = (shelf.keys.note(note.dot()), shelf.codec.write_note(note)) else {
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
            self.own.borrow_mut().push((note.dot(), stored.length()));
            self.characters.set(self.characters.get() + stored.length());
        }
        is_posted
    }

    /// This tab's oldest notes, if it has too many. They go a quarter at a time, which is cheaper.
    pub fn excess(&self) -> Vec<Dot> {
        let own = self.own.borrow();
        let is_over = own.len() > MOST_NOTES || self.characters.get() > MOST_CHARACTERS;
        own.iter()
            .take(if is_over { own.len().div_ceil(4) } else { 0 })
            .map(|(dot, _)| *dot)
            .collect()
    }

    pub fn own(&self) -> Vec<Dot> {
        self.own.borrow().iter().map(|(dot, _)| *dot).collect()
    }

    /// With the database, call [`Journal::remove_spares`] once that has landed.
    pub fn remove(&self, shelf: &Shelf, visit: Option<&Transaction>, dots: &[Dot]) {
        let known = self.known();
        for key in dots.iter().map(|&dot| shelf.keys.note(dot)) {
            // One that stays is found again.
            drop(shelf.put(visit, &key, Value::undefined()));
            known.delete(&key);
        }
        if !dots.is_empty() {
            let mut own = self.own.borrow_mut();
            own.retain(|(dot, _)| known.has(&shelf.keys.note(*dot)));
            self.characters.set(own.iter().map(|(_, length)| length).sum());
        }
    }

    pub fn remove_spares(shelf: &Shelf, dots: &[Dot]) {
        for &dot in dots.iter().filter(|_| shelf.storage.is_database()) {
            spares::remove(&shelf.keys.note(dot));
        }
    }

    pub fn forget(&self) {
        self.known.take();
        self.own.take();
        self.characters.take();
    }
}
