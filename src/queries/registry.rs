//! Rust values under JavaScript keys. It is compiled once, whatever their types.

use crate::host::{Key, Map, Slots};
use crate::prelude::*;
use core::{any::Any, marker::PhantomData};

struct Untyped {
    index: Map,
    values: Slots<Rc<dyn Any>>,
}

impl Untyped {
    #[inline(never)]
    fn new() -> Self {
        Self { index: Map::new(), values: Slots::default() }
    }

    fn slot(&self, key: &Value) -> Option<Key> {
        self.index.get(key).as_number().map(Key::from_number)
    }

    #[inline(never)]
    fn get(&self, key: &Value) -> Option<Rc<dyn Any>> {
        self.values.get(self.slot(key)?)
    }

    #[inline(never)]
    fn set(&self, key: &Value, value: Option<Rc<dyn Any>>) {
        let _dropped_last = self.slot(key).and_then(|slot| self.values.remove(slot));
        match value {
            Some(value) => self.index.set(key, &self.values.insert(value).to_number().into()),
            None => _ = self.index.delete(key),
        }
    }
}

pub struct Registry<T>(Untyped, PhantomData<T>);

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self(Untyped::new(), PhantomData)
    }
}

impl<T: 'static> Registry<T> {
    pub fn get(&self, key: &Value) -> Option<Rc<T>> {
        self.0.get(key)?.downcast().ok()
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
