//! A JavaScript `Map` of our own, which runs no user code.

use super::{List, Record, Value};
use alloc::vec::Vec;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method, js_name = get)]
    fn get_number(this: &Value, key: &Value) -> f64;
    #[wasm_bindgen(method, js_name = set)]
    fn set_number(this: &Value, key: &Value, number: f64);
    /// js-sys's `set` makes a handle for the map that it returns.
    #[wasm_bindgen(method, js_name = set)]
    fn set_entry(this: &Value, key: &Value, value: &Value);
}

#[derive(Clone)]
pub struct Map(js_sys::Map);

impl Map {
    pub fn new() -> Self {
        Self(js_sys::Map::new())
    }

    /// Takes back a map of ours that travelled as a [`Value`].
    pub fn ours(value: Value) -> Self {
        Self(value.unchecked_into())
    }

    #[inline(never)]
    pub fn get(&self, key: &Value) -> Value {
        self.0.get(key.as_ref()).into()
    }

    /// For a map whose values are all maps.
    pub fn nested(&self, key: &Value) -> Option<Self> {
        self.get(key).present().map(Self::ours)
    }

    pub fn nested_or_new(&self, key: &Value) -> Self {
        self.nested(key).unwrap_or_else(|| {
            let map = Self::new();
            self.set(key, map.as_value());
            map
        })
    }

    #[inline(never)]
    pub fn set(&self, key: &Value, value: &Value) {
        self.as_value().set_entry(key, value);
    }

    /// For a map whose values are all numbers.
    pub fn number(&self, key: &Value) -> Option<f64> {
        Some(self.as_value().get_number(key)).filter(|number| !number.is_nan())
    }

    pub fn set_number(&self, key: &Value, number: f64) {
        self.as_value().set_number(key, number);
    }

    pub fn has(&self, key: &Value) -> bool {
        self.0.has(key.as_ref())
    }

    pub fn clear(&self) {
        self.0.clear();
    }

    pub fn delete(&self, key: &Value) -> bool {
        self.0.delete(key.as_ref())
    }

    /// Like `delete`, for keys that come and go. V8 keeps each deleted entry in its bucket until the
    /// map is rebuilt, so setting and deleting one key over and over gets slower the larger the map.
    /// There the key stays, as `undefined`, until half of the keys may be such.
    pub fn vacate(&self, key: &Value) {
        if self.len() <= 32 {
            self.delete(key);
            return;
        }
        self.set(key, Value::undefined());
        let counter = Record::ours(self.as_value().clone());
        let mut vacated = counter.number_or("vacated", 0.0) + 1.0;
        if vacated * 2.0 > self.len().into() {
            vacated = 0.0;
            for key in self.keys().iter().filter(|key| self.get(key).is_undefined()) {
                self.delete(key);
            }
        }
        counter.put_number("vacated", vacated);
    }

    pub fn len(&self) -> u32 {
        self.0.size()
    }

    /// In the order in which they were first set.
    pub fn keys(&self) -> Vec<Value> {
        List::copy(self.0.keys().unchecked_ref()).and_then(|keys| keys.items()).unwrap_or_default()
    }

    pub fn as_value(&self) -> &Value {
        self.0.unchecked_ref()
    }
}

/// A `WeakMap` of our own. It keeps nothing under a key that is no object.
pub struct WeakMap(js_sys::WeakMap);

impl WeakMap {
    pub fn new() -> Self {
        Self(js_sys::WeakMap::new())
    }

    pub fn get(&self, key: &Value) -> Value {
        self.0.get(key.unchecked_ref()).into()
    }

    pub fn set(&self, key: &Value, value: &Value) {
        if key.is_object() {
            self.0.unchecked_ref::<Value>().set_entry(key, value);
        }
    }
}
