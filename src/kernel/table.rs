//! Rust values under two JavaScript keys: a scope, usually the store, and a key within it.
//!
//! The browser's `Map` does the hashing, so keys may be any value and cost the module no bytes.

use crate::host::{Key, Map, Slots};
use crate::prelude::*;

pub struct Table<T> {
    index: Index,
    values: Slots<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { index: Index::default(), values: Slots::default() }
    }
}

impl<T: Clone> Table<T> {
    pub fn get(&self, scope: &Value, key: &Value) -> Option<T> {
        self.values.get(self.index.get(scope, key)?)
    }

    /// Returns the value that was replaced.
    pub fn insert(&self, scope: &Value, key: &Value, value: T) -> Option<T> {
        let replaced = self.index.get(scope, key);
        self.index.set(scope, key, self.values.insert(value));
        self.values.remove(replaced?)
    }

    pub fn remove(&self, scope: &Value, key: &Value) -> Option<T> {
        self.values.remove(self.index.take(scope, key)?)
    }
}

/// The part that doesn't depend on the values' type, and so is compiled once.
pub struct Index(Map);

impl Default for Index {
    fn default() -> Self {
        Self(Map::new())
    }
}

impl Index {
    pub fn keys(&self, scope: &Value) -> Vec<Value> {
        self.0.nested(scope).map(|keys| keys.keys()).unwrap_or_default()
    }

    #[inline(never)]
    fn get(&self, scope: &Value, key: &Value) -> Option<Key> {
        self.0.nested(scope)?.get(key).as_number().map(Key::from_number)
    }

    #[inline(never)]
    pub fn set(&self, scope: &Value, key: &Value, slot: Key) {
        self.0.nested_or_new(scope).set(key, &slot.to_number().into());
    }

    #[inline(never)]
    pub fn take(&self, scope: &Value, key: &Value) -> Option<Key> {
        let keys = self.0.nested(scope)?;
        let slot = Key::from_number(keys.get(key).as_number()?);
        keys.vacate(key);
        // An empty scope must not keep its store from being collected.
        if keys.len() == 0 {
            self.0.vacate(scope);
        }
        Some(slot)
    }
}
