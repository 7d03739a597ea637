//! Reads and writes the index, the marks and the entries.

use super::format::{self, Codec, unreadable};
use super::{cookies::Jar, keys::Keys};
use crate::host::{Storage, Wait, storage::Batch, storage::Transaction};
use crate::prelude::*;
use crate::session::machine::{Entries, Index, Mark, Name, Names, Slot, Write};

/// An entry as it was last read or written, so that no text is parsed twice.
struct Known {
    version: f64,
    name: Name,
    text: Value,
    entry: Slot<Value>,
}

pub struct Shelf {
    pub storage: Storage,
    pub keys: Keys,
    pub codec: Codec,
    pub cookie_limit: f64,
    /// It is known once a read has begun.
    pub is_async: Cell<bool>,
    known: RefCell<Vec<Known>>,
}

/// What a reading of entries gave.
#[derive(Default)]
pub struct Found {
    pub entries: Entries<Value>,
    /// With the error for each. They are not among the entries.
    pub damaged: Vec<(Name, Value)>,
    /// Whether another tab has written any of them.
    pub has_news: bool,
}

impl Shelf {
    pub fn new(storage: Storage, keys: Keys, codec: Codec, cookie_limit: f64) -> Self {
        let is_async = Cell::new(storage.is_database());
        Self { storage, keys, codec, cookie_limit, is_async, known: RefCell::default() }
    }

    pub fn jar(&self) -> Jar<'_> {
        Jar { storage: &self.storage, keys: &self.keys }
    }

    pub fn can_list(&self) -> bool {
        !matches!(self.storage, Storage::Custom(_))
    }

    pub fn get(&self, visit: &Transaction, key: &Value) -> Wait {
        if self.storage.is_database() {
            return visit.get(key);
        }
        let answer = self.storage.get(key);
        self.is_async.set(self.is_async.get() || answer.as_ref().is_ok_and(Value::is_thenable));
        Wait::now_or_later(answer)
    }

    pub fn get_all(&self, visit: &Transaction, keys: &[Value]) -> Batch {
        let mut reads = Batch::default();
        keys.iter().for_each(|key| reads.add(self.get(visit, key)));
        reads
    }

    /// `texts` starts with those of the marks `begun` and `cleared`, and of the index.
    pub fn mark_and_index(&self, texts: &[Value]) -> (Option<Mark>, Fallible<Option<Rc<Index>>>) {
        let [begun, cleared, index, ..] = texts else { return (None, Ok(None)) };
        (
            Mark::of(format::read_mark(begun), format::read_mark(cleared)),
            self.index_in(index.clone()),
        )
    }

    pub fn index_in(&self, stored: Value) -> Fallible<Option<Rc<Index>>> {
        let index = stored.present().as_ref().map(format::read_index).transpose();
        index.map_err(|why| unreadable(&self.keys.index, &why))
    }

    pub fn add_names(&self, names: &mut Names, listed: &[Value], version: f64) {
        for (of, name) in listed.iter().filter_map(|key| self.keys.entry_of(key)) {
            if of == version {
                names.add(&name);
            }
        }
    }

    /// Give its texts to [`Shelf::found`].
    pub fn get_entries(
        &self,
        visit: &Transaction,
        version: f64,
        index: &Index,
        names: &Names,
    ) -> Batch {
        let mut reads = Batch::default();
        for name in names.iter() {
            if index.is_apart {
                reads.add(self.get(visit, &self.keys.entry(version, name, true)));
            }
            reads.add(self.get(visit, &self.keys.entry(version, name, false)));
        }
        reads
    }

    pub fn found(&self, texts: &[Value], version: f64, index: &Index, names: &Names) -> Found {
        let (mut texts, mut found) = (texts.iter(), Found::default());
        let mut next = || texts.next().filter(|text| !text.is_nullish());
        for name in names.iter() {
            let stored = match index.is_apart {
                true => next().or(next().filter(|_| index.inherits)),
                false => next(),
            };
            let text = stored.unwrap_or(Value::undefined());
            let known = self.known(version, name, Some(text));
            found.has_news |= known.is_none();
            let read = || stored.map(|stored| self.codec.read_entry(stored)).transpose();
            match known.map_or_else(read, Ok) {
                Ok(entry) => {
                    self.remember(version, name, text, entry.clone());
                    found.entries.add(name, entry);
                }
                Err(cause) => {
                    let failure = unreadable(&self.keys.entry(version, name, false), &cause);
                    found.damaged.push((name.clone(), failure));
                }
            }
        }
        found
    }

    /// What was last seen under `name`, if that had this `text` or none is given.
    fn known(&self, version: f64, name: &Name, text: Option<&Value>) -> Option<Slot<Value>> {
        let known = self.known.borrow();
        let known = known.iter().find(|it| it.version == version && it.name == *name)?;
        text.is_none_or(|text| known.text == *text).then(|| known.entry.clone())
    }

    pub fn remember(&self, version: f64, name: &Name, text: &Value, entry: Slot<Value>) {
        let mut known = self.known.borrow_mut();
        known.sift(|known| known.name != *name && known.version == version);
        known.push(Known { version, name: name.clone(), text: text.clone(), entry });
    }

    pub fn forget(&self) {
        self.known.borrow_mut().clear();
    }

    /// What was last seen under these names, without reading.
    pub fn last_seen(&self, version: f64, names: &Names) -> Entries<Value> {
        let mut entries = Entries::default();
        names.iter().for_each(|name| entries.add(name, self.known(version, name, None).flatten()));
        entries
    }

    /// `undefined` removes the key. The error is for a failure that is known at once.
    pub fn put(&self, visit: Option<&Transaction>, key: &Value, text: &Value) -> Fallible<Wait> {
        let done = match visit {
            Some(visit) => visit.set(key, text),
            None => self.storage.set(key, text),
        };
        Ok(Wait::now_or_later(Ok(done?)))
    }

    /// For the index or a mark.
    pub fn put_barrier(&self, visit: Option<&Transaction>, write: &Write<Value>) -> Fallible<Wait> {
        let keys = &self.keys;
        let (key, text) = match write {
            Write::Index(index) => (&keys.index, format::write_index(index)),
            Write::Mark(Mark { life, has_begun }) => (
                if *has_begun { &keys.begun } else { &keys.cleared },
                Value::from(*life as f64).stringify(),
            ),
            _ => return Ok(Wait::now_or_later(Ok(Value::default()))),
        };
        self.put(visit, key, &text?)
    }

    pub fn put_entry(
        &self,
        visit: Option<&Transaction>,
        index: &Index,
        name: &Name,
        text: &Value,
    ) -> Fallible<Wait> {
        let key = self.keys.entry(index.version, name, index.is_apart);
        if matches!(self.storage, Storage::Cookies(..)) {
            self.jar().check_limit(self.cookie_limit, index.version, &key, text)?;
        }
        let written = self.put(visit, &key, text)?;
        if index.inherits && self.storage.is_database() {
            self.remove_entry(visit, index.version, name, false)?;
        }
        Ok(written)
    }

    pub fn remove_entry(
        &self,
        visit: Option<&Transaction>,
        version: f64,
        name: &Name,
        is_apart: bool,
    ) -> Fallible<Wait> {
        self.put(visit, &self.keys.entry(version, name, is_apart), Value::undefined())
    }

    pub fn remove(&self, visit: &Transaction, keys: &[Value]) -> Fallible<Batch> {
        let mut removals = Batch::default();
        for key in keys {
            removals.add(self.put(Some(visit), key, Value::undefined())?);
        }
        Ok(removals)
    }
}
