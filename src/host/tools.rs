//! The objects that a task's function gets. See js/effects/tools.ts.

use super::{Deferred, Fallible, Value};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(raw_module = "../effects/tools.js")]
extern "C" {
    /// The fields of `shared`, and the functions of `kit` with `handle` as their first argument.
    #[wasm_bindgen(catch, js_name = toolsOf)]
    pub fn tools_of(shared: &Value, kit: &Value, handle: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch, js_name = deferChild)]
    fn defer_child(kit: &Value, handle: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(catch)]
    pub fn forsake(returned: &Value) -> Result<(), Value>;
}

/// The promise of a `fork`. It has `abort()`, and its rejection counts as handled.
pub struct ChildPromise(pub Deferred);

impl ChildPromise {
    pub fn new(kit: &Value, handle: &Value) -> Fallible<Self> {
        Deferred::of(defer_child(kit, handle)?).map(Self)
    }

    pub fn is_awaited(&self) -> bool {
        self.0.promise.number_or("awaiters", 0.0) > 0.0
    }
}
