//! Questions about plain data that would take a crossing for each field.

use super::{Fallible, Map, Value, text};
use alloc::vec::Vec;
use wasm_bindgen::prelude::*;

/// It also ends the walk of a value that contains itself.
const DEEPEST_DATA: u32 = 200;
/// What has passed that limit is then stored under the levels of its shape and its record.
const DEEPEST_RECORD: u32 = DEEPEST_DATA + 40;

#[wasm_bindgen(raw_module = "../data-operators.js")]
extern "C" {
    #[wasm_bindgen(catch)]
    fn branches(value: &Value, mark: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    fn marks(value: &Value, mark: &Value, known: &Value, depth: u32) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    fn swapped(value: &Value, mark: &Value, known: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    fn differences(one: &Value, other: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    fn copy(value: &Value, over: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = sortedKeys)]
    fn sorted_keys(value: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    fn share(old: &Value, new: &Value, depth: u32) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = getIn)]
    pub fn get_in(tree: &Value, path: u32, key: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = setIn)]
    pub fn set_in(
        original: &Value,
        tree: &Value,
        path: u32,
        key: &Value,
        value: &Value,
    ) -> Result<Value, Value>;
}

impl Value {
    /// The keys of an array or a plain object that have an object, or a text that starts with
    /// `mark`.
    pub fn branches(&self, mark: &'static str) -> Fallible<Vec<Self>> {
        branches(self, text(mark))?.items()
    }

    /// The texts at any depth that start with `mark`, but for those that `known` has a value for.
    /// `None` if no text starts with it.
    pub fn marks(&self, mark: &'static str, known: Option<&Map>) -> Fallible<Option<Vec<Self>>> {
        self.marks_within(DEEPEST_RECORD, mark, known)
    }

    /// The same for a user's value, whose depth has yet to be checked.
    pub fn marks_of_given(&self, mark: &'static str) -> Fallible<Option<Vec<Self>>> {
        self.marks_within(DEEPEST_DATA, mark, None)
    }

    #[inline(never)]
    fn marks_within(
        &self,
        depth: u32,
        mark: &'static str,
        known: Option<&Map>,
    ) -> Fallible<Option<Vec<Self>>> {
        let known = known.map_or(Self::undefined(), Map::as_value);
        marks(self, text(mark), known, depth)?.present().map(|it| it.items()).transpose()
    }

    /// This, with what `known` has for each of its [`marks`](Self::marks). A text for which it has
    /// nothing leaves a list, and is `null` in an object.
    pub fn swapped(&self, mark: &'static str, known: &Map) -> Fallible {
        swapped(self, text(mark), known.as_value())
    }

    /// The keys whose values aren't identical. It is `undefined` unless both are arrays, or both
    /// plain objects.
    #[inline(never)]
    pub fn differences(&self, other: &Self) -> Fallible {
        differences(self, other)
    }

    /// Both have the same keys and values.
    pub fn is_like(&self, other: &Self) -> bool {
        self.differences(other).is_ok_and(|keys| keys.number_or("length", 1.0) == 0.0)
    }

    /// Of an array or an object.
    #[inline(never)]
    pub fn shallow_copy(&self) -> Fallible {
        self.merged_with(Self::undefined())
    }

    /// `{...self, ...over}`
    #[inline(never)]
    pub fn merged_with(&self, over: &Self) -> Fallible {
        copy(self, over)
    }

    pub fn sorted_keys(&self) -> Fallible {
        sorted_keys(self)
    }

    /// This, with each part of `old` that it equals; `old` itself if that is all of it.
    #[inline(never)]
    pub fn sharing(&self, old: &Self) -> Self {
        share(old, self, DEEPEST_RECORD).unwrap_or_else(|_| self.clone())
    }

    pub fn is_symbol(&self) -> bool {
        AsRef::<JsValue>::as_ref(self).is_symbol()
    }
}
