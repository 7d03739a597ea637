//! Spare copies, in localStorage, of a page's last writes to the database.
//!
//! A browser may drop the transactions of a page that is closing, even committed ones. A copy is
//! only a second chance, so a localStorage that is full or blocked is no error.

use super::{Storage, Value, fill, text};
use crate::vectors::Gather;
use alloc::vec::Vec;

const STORAGE: Storage = Storage::LOCAL;

fn spare_key(key: &Value) -> Value {
    fill("oxide:spare:{}", &[key])
}

pub fn get(key: &Value) -> Option<Value> {
    STORAGE.get(&spare_key(key)).ok()?.present()
}

/// An older copy goes even if this one doesn't fit.
pub fn set(key: &Value, copy: &Value) {
    if STORAGE.set(&spare_key(key), copy).is_err() {
        remove(key);
    }
}

pub fn remove(key: &Value) {
    let _ = STORAGE.set(&spare_key(key), Value::undefined());
}

/// Leaves a newer copy.
pub fn remove_if(key: &Value, copy: &Value) {
    if get(key).is_some_and(|found| found == *copy) {
        remove(key);
    }
}

/// The key in the database that a key of localStorage has the copy of, if it has one.
pub fn original(key: &Value) -> Option<Value> {
    let start = spare_key(text(""));
    key.starts_with(&start).then(|| key.after(&start).ok()).flatten()
}

/// The keys in the database that start with `prefix` and have a copy.
pub fn keys(prefix: &Value) -> Vec<Value> {
    let all = STORAGE.keys_now(&spare_key(prefix)).unwrap_or_default();
    all.iter().filter_map(original).gather()
}
