//! The text of keys.

use crate::host::{Fallible, Value, error, fill, text};

use crate::name::Name;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    /// Leaves no `:` in a part of a key, so that no name can reach into another's keys.
    #[wasm_bindgen(catch, js_name = encodeURIComponent)]
    pub fn escape(name: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = decodeURIComponent)]
    pub fn unescape(name: &Value) -> Result<Value, Value>;

    #[wasm_bindgen(method, catch, js_name = startsWith)]
    fn has_prefix(this: &Value, prefix: &Value) -> Result<bool, Value>;
    #[wasm_bindgen(method, catch, js_name = slice)]
    fn slice_from(this: &Value, start: f64) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = sort)]
    fn sort_texts(this: &Value) -> Result<Value, Value>;
}

/// `oxide:<kind>:<name>`, which starts every key, lock and channel of ours.
pub fn key_for(kind: &'static str, name: &Value) -> Fallible {
    Ok(fill("oxide:{}:{}", &[text(kind), &escape(name)?]))
}

#[inline(never)]
pub fn name_of(stored: &Value) -> Option<Name> {
    stored.as_string().map(Name::from)
}

#[inline(never)]
pub fn value_of(name: &Name) -> Value {
    Value::from(&**name)
}

pub fn sorted(keys: &Value) -> Fallible {
    keys.sort_texts()
}

pub fn missing(storage: &'static str) -> Value {
    error("StorageError", "There is no {} here; choose another \"storage\"", &[text(storage)])
}

impl Value {
    #[inline(never)]
    pub fn starts_with(&self, prefix: &Self) -> bool {
        self.has_prefix(prefix).unwrap_or(false)
    }

    /// `self.slice(prefix.length)`
    pub fn after(&self, prefix: &Self) -> Fallible {
        self.slice_from(prefix.length())
    }
}
