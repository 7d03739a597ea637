//! Rust values under JavaScript keys.
//!
//! The browser's `Map` does the hashing, so keys may be any value and cost the module no bytes.

use crate::host::{Key, Map, Slots};
use crate::prelude::*;
use core::{any::Any, marker::PhantomData};

/// The part that doesn't depend on the values' type, and so is compiled once.
struct Untyped {
    index: Map,
    values: Slots<Rc<dyn Any>>,
}

impl Default for Untyped {
    #[inline(never)]
    fn default() -> Self {
        Self { index: Map::new(), values: Slots::default() }
    }
}

impl Untyped {
    #[inline(never)]
    fn get(&self, key: &Value) -> Option<Rc<dyn Any>> {
        self.values.get(Key::from_number(self.index.number(key)?))
    }

    #[inline(never)]
    fn set(&self, key: &Value, value: Option<Rc<dyn Any>>) -> Option<Rc<dyn Any>> {
        let old = self.index.number(key).and_then(|it| self.values.remove(Key::from_number(it)));
        match value {
            Some(value) => self.index.set_number(key, self.values.insert(value).to_number()),
            None if old.is_some() => self.index.vacate(key),
            None => {}
        }
        old
    }
}

/// Values by one key.
pub struct Registry<T>(Untyped, PhantomData<T>);

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self(Untyped::default(), PhantomData)
    }
}

impl<T: 'static> Registry<T> {
    pub fn get(&self, key: &Value) -> Option<Rc<T>> {
        self.0.get(key)?.downcast().ok()
    }

    pub fn get_or_default(&self, key: &Value) -> Rc<T>
    where
        T: Default,
    {
        self.get(key).unwrap_or_else(|| {
            let value = Rc::default();
            self.insert(key, &value);
            value
        })
    }

    pub fn insert(&self, key: &Value, value: &Rc<T>) {
        self.0.set(key, Some(value.clone()));
    }

    pub fn remove(&self, key: &Value) {
        self.0.set(key, None);
    }

    pub fn values(&self) -> Vec<Rc<T>> {
        let mut values = Vec::new();
        for key in self.0.index.keys() {
            if let Some(value) = self.get(&key) {
                values.push(value);
            }
        }
        values
    }
}

/// Values by two keys: a scope, usually the store, and a key within it.
pub struct Table<T>(Scopes, PhantomData<T>);

#[derive(Default)]
struct Scopes(Registry<Untyped>);

impl Scopes {
    #[inline(never)]
    fn get(&self, scope: &Value, key: &Value) -> Option<Rc<dyn Any>> {
        self.0.get(scope)?.get(key)
    }

    #[inline(never)]
    fn set(&self, scope: &Value, key: &Value, value: Option<Rc<dyn Any>>) -> Option<Rc<dyn Any>> {
        let within = self.0.get_or_default(scope);
        let old = within.set(key, value);
        // An empty scope must not keep its store from being collected.
        if within.values.is_empty() {
            self.0.remove(scope);
        }
        old
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Scopes::default(), PhantomData)
    }
}

impl<T: Clone + 'static> Table<T> {
    pub fn get(&self, scope: &Value, key: &Value) -> Option<T> {
        Self::typed(self.0.get(scope, key))
    }

    /// Returns the value that was replaced.
    pub fn insert(&self, scope: &Value, key: &Value, value: T) -> Option<T> {
        Self::typed(self.0.set(scope, key, Some(Rc::new(value))))
    }

    pub fn remove(&self, scope: &Value, key: &Value) -> Option<T> {
        Self::typed(self.0.set(scope, key, None))
    }

    fn typed(value: Option<Rc<dyn Any>>) -> Option<T> {
        value?.downcast_ref().cloned()
    }
}
