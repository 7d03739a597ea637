//! The language's own operations on strings, arrays, objects, functions and JSON.
//!
//! Each is checked, since the value may not be what it claims, and a page may patch any built-in.

use super::{Fallible, Value};
use core::ops::Deref;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// Of a string or an array.
    #[wasm_bindgen(method, catch)]
    pub fn slice(this: &Value, from: f64, to: f64) -> Result<Value, Value>;
    /// Of a string or an array.
    #[wasm_bindgen(method, catch)]
    pub fn includes(this: &Value, part: &Value) -> Result<bool, Value>;
    /// Gives an array of at most `limit` parts.
    #[wasm_bindgen(method, catch)]
    pub fn split(this: &Value, separator: &Value, limit: u32) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = replaceAll)]
    pub fn replace_all(this: &Value, old: &Value, new: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = endsWith)]
    pub fn ends_with(this: &Value, end: &Value) -> Result<bool, Value>;
    /// -1 if it isn't there.
    #[wasm_bindgen(method, catch, js_name = lastIndexOf)]
    pub fn last_index_of(this: &Value, part: &Value) -> Result<i32, Value>;
    #[wasm_bindgen(method, catch)]
    pub fn trim(this: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = toLowerCase)]
    pub fn to_lower_case(this: &Value) -> Result<Value, Value>;
    /// Of a number.
    #[wasm_bindgen(method, catch, js_name = toString)]
    pub fn to_radix(this: &Value, radix: u32) -> Result<Value, Value>;

    #[wasm_bindgen(method, catch, js_name = push)]
    fn push_item(this: &Value, item: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = join)]
    fn join_items(this: &Value, separator: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = bind)]
    fn bind_first(this: &Value, receiver: &Value, first: &Value) -> Result<Value, Value>;
    /// Of a promise.
    #[wasm_bindgen(method, catch)]
    pub fn then(this: &Value, on_fulfilled: &Value) -> Result<Value, Value>;

    #[wasm_bindgen(catch, js_namespace = Array, js_name = from)]
    fn array_from(iterable: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = Object, js_name = is)]
    fn object_is(one: &Value, other: &Value) -> Result<bool, Value>;
    #[wasm_bindgen(catch, js_namespace = Reflect, js_name = deleteProperty)]
    fn delete_property(object: &Value, key: &Value) -> Result<(), Value>;
    #[wasm_bindgen(catch, js_namespace = JSON, js_name = stringify)]
    fn json_stringify(value: &Value, replacer: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_namespace = JSON, js_name = parse)]
    fn json_parse(json: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = Number)]
    fn number_of(value: &Value) -> Result<f64, Value>;
    #[wasm_bindgen(catch, js_name = structuredClone)]
    fn clone_of(value: &Value) -> Result<Value, Value>;

    /// `Symbol.for(name)`, on which all instances of the module agree.
    #[wasm_bindgen(catch, js_namespace = Symbol, js_name = for)]
    pub fn registered_symbol(name: &Value) -> Result<Value, Value>;
    /// `Promise.all(promises)`
    #[wasm_bindgen(catch, js_namespace = Promise, js_name = all)]
    pub fn promise_of_all(promises: &Value) -> Result<Value, Value>;
}

impl Value {
    /// `Object.is(self, other)`
    pub fn is_same(&self, other: &Self) -> bool {
        object_is(self, other).unwrap_or(false)
    }

    /// `delete self[key]`
    pub fn delete_at(&self, key: &Self) -> Fallible<()> {
        delete_property(self, key)
    }

    /// `Number(self)`; `None` if that is no number.
    pub fn to_number(&self) -> Option<f64> {
        number_of(self).ok().filter(|number| !number.is_nan())
    }

    /// `JSON.stringify(self)`
    pub fn to_json(&self) -> Fallible {
        self.to_json_with(Self::undefined())
    }

    pub fn to_json_with(&self, replacer: &Self) -> Fallible {
        json_stringify(self, replacer)
    }

    /// `JSON.parse(self)`
    pub fn parse_json(&self) -> Fallible {
        json_parse(self)
    }

    /// `None` in a runtime that has no `structuredClone`.
    pub fn structured_clone(&self) -> Option<Fallible> {
        super::global("structuredClone").is_function().then(|| clone_of(self))
    }

    /// A function that calls this one with `first` before its own arguments.
    pub fn bind(&self, first: &Self) -> Fallible {
        self.bind_first(Self::undefined(), first)
    }
}

/// An array that we made, which can therefore be changed without a `Result`.
#[derive(Clone)]
pub struct List(Value);

impl List {
    pub fn new() -> Self {
        Self(js_sys::Array::new().unchecked_into())
    }

    pub fn of<'a>(items: impl IntoIterator<Item = &'a Value>) -> Self {
        let list = Self::new();
        items.into_iter().for_each(|item| list.push(item));
        list
    }

    /// `Array.from(iterable)`
    pub fn copy(iterable: &Value) -> Fallible<Self> {
        array_from(iterable).map(Self)
    }

    /// Takes back a list of ours that travelled as a [`Value`].
    pub fn ours(value: Value) -> Self {
        Self(value)
    }

    #[inline(never)]
    pub fn push(&self, item: &Value) {
        // The app has frozen the array, which then keeps its items.
        let _ = self.0.push_item(item);
    }

    /// Fails if an item can't be made a string, or the result is too long for one.
    pub fn join(&self, separator: &'static str) -> Fallible {
        self.join_with(super::text(separator))
    }

    pub fn join_with(&self, separator: &Value) -> Fallible {
        self.0.join_items(separator)
    }
}

impl Deref for List {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

impl From<List> for Value {
    fn from(list: List) -> Self {
        list.0
    }
}
