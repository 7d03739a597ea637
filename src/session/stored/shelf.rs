//! Reads and writes the index, the marks and the entries.

use super::format::{self, Codec, unreadable};
use super::{cookies::Jar, keys::Keys};
use crate::host::{Storage, Wait, storage::Transaction};
use crate::prelude::*;
use crate::session::machine::{Entries, Entry, Index, Mark, add_name};

/// An entry as it was last read or written, so that no text is parsed twice.
struct Known {
    version: f64,
    name: String,
    text: Value,
    entry: Option<Entry<Value>>,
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
    pub damaged: Vec<(String, Value)>,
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

    fn get(&self, visit: &Transaction, key: &Value) -> Wait {
        if self.storage.is_database() {
            return visit.get(key);
        }
        let answer = self.storage.get(key);
        self.is_async.set(self.is_async.get() || answer.as_ref().is_ok_and(Value::is_thenable));
        Wait::now_or_later(answer)
    }

    /// Read this before the index, which is written first.
    pub async fn mark(&self, visit: &Transaction) -> Fallible<Option<Mark>> {
        let begun = format::read_mark(&self.get(visit, &self.keys.begun).await?);
        Ok(Mark::of(begun, format::read_mark(&self.get(visit, &self.keys.cleared).await?)))
    }

    /// The inner error is for one that can't be understood.
    pub async fn index(&self, visit: &Transaction) -> Fallible<Fallible<Option<Index>>> {
        let stored = self.get(visit, &self.keys.index).await?.present();
        let index = stored.as_ref().map(format::read_index).transpose();
        Ok(index.map_err(|why| unreadable(&self.keys.index, &why)))
    }

    /// Every key but the index's.
    pub async fn list(&self, visit: &Transaction) -> Fallible<Vec<Value>> {
        visit.keys(&self.keys.prefix).await?.items()
    }

    pub fn add_names(&self, names: &mut Vec<String>, listed: &[Value], version: f64) {
        for (of, name) in listed.iter().filter_map(|key| self.keys.entry_of(key)) {
            if of == version {
                add_name(names, &name);
            }
        }
    }

    pub async fn entries(
        &self,
        visit: &Transaction,
        version: f64,
        index: &Index,
        names: &[String],
    ) -> Fallible<Found> {
        let (mut reads, mut found) = (Vec::new(), Found::default());
        for name in names {
            let apart =
                index.is_apart.then(|| self.get(visit, &self.keys.entry(version, name, true)));
            reads.push((name, apart, self.get(visit, &self.keys.entry(version, name, false))));
        }
        for (name, apart, usual) in reads {
            let mut stored = usual.await?.present();
            if let Some(apart) = apart {
                stored = apart.await?.present().or(stored.filter(|_| index.inherits));
            }
            let stored = stored.unwrap_or_default();
            let is_it = |known: &&Known| {
                known.version == version && known.name == *name && known.text == stored
            };
            let known = self.known.borrow().iter().find(is_it).map(|known| known.entry.clone());
            found.has_news |= known.is_none();
            let read = || {
                stored.clone().present().map(|stored| self.codec.read_entry(&stored)).transpose()
            };
            match known.map_or_else(read, Ok) {
                Ok(entry) => {
                    self.remember(version, name, stored, entry.clone());
                    found.entries.push((name.clone(), entry));
                }
                Err(cause) => {
                    let failure = unreadable(&self.keys.entry(version, name, false), &cause);
                    found.damaged.push((name.clone(), failure));
                }
            }
        }
        Ok(found)
    }

    pub fn remember(&self, version: f64, name: &str, text: Value, entry: Option<Entry<Value>>) {
        let mut known = self.known.borrow_mut();
        known.retain(|known| known.name != name && known.version == version);
        known.push(Known { version, name: name.into(), text, entry });
    }

    pub fn forget(&self) {
        self.known.take();
    }

    /// What was last seen under these names, without reading.
    pub fn last_seen(&self, version: f64, names: &[String]) -> Entries<Value> {
        let known = self.known.borrow();
        let entry = |name: &String| {
            known.iter().find(|it| it.version == version && it.name == *name)?.entry.clone()
        };
        names.iter().map(|name| (name.clone(), entry(name))).collect()
    }

    /// `undefined` removes the key. The error is for a failure that is known at once.
    pub fn put(&self, visit: Option<&Transaction>, key: &Value, text: &Value) -> Fallible<Wait> {
        let done = match visit.filter(|_| self.storage.is_database()) {
            Some(visit) => visit.set(key, text).map(|()| Value::default()),
            None => self.storage.set(key, text),
        };
        Ok(Wait::now_or_later(Ok(done?)))
    }

    pub fn put_index(&self, visit: Option<&Transaction>, index: &Index) -> Fallible<Wait> {
        self.put(visit, &self.keys.index, &format::write_index(index)?)
    }

    pub fn put_mark(&self, visit: Option<&Transaction>, mark: Mark) -> Fallible<Wait> {
        let key = if mark.has_begun { &self.keys.begun } else { &self.keys.cleared };
        self.put(visit, key, &Value::from(mark.life as f64).stringify()?)
    }

    pub fn put_entry(
        &self,
        visit: Option<&Transaction>,
        index: &Index,
        name: &str,
        text: &Value,
    ) -> Fallible<Wait> {
        let key = self.keys.entry(index.version, name, index.is_apart);
        if matches!(self.storage, Storage::Cookies(_)) {
            self.jar().check_limit(self.cookie_limit, index.version, &key, text)?;
        }
        let written = self.put(visit, &key, text)?;
        if index.inherits && self.storage.is_database() {
            self.put(visit, &self.keys.entry(index.version, name, false), Value::undefined())?;
        }
        Ok(written)
    }

    /// The keys that an entry may be under.
    pub fn keys_of(&self, version: f64, name: &str, is_apart: bool) -> Vec<Value> {
        let places: &[bool] = if is_apart { &[false, true] } else { &[false] };
        places.iter().map(|&is_apart| self.keys.entry(version, name, is_apart)).collect()
    }

    pub async fn remove(&self, visit: &Transaction, keys: &[Value]) -> Fallible<()> {
        let mut removals = Vec::new();
        for key in keys {
            removals.push(self.put(Some(visit), key, Value::undefined())?);
        }
        for removal in removals {
            removal.await?;
        }
        Ok(())
    }
}
