//! The type behind which every JavaScript value stays. Its methods are in `value` and `builtins`.

use wasm_bindgen::prelude::*;

/// A result whose error is whatever JavaScript threw.
pub type Fallible<T = Value> = Result<T, Value>;

#[wasm_bindgen]
extern "C" {
    /// Users' values stay behind this handle, so they keep their identity and every code unit.
    /// `==` is JavaScript's `===`.
    #[derive(Clone, PartialEq)]
    #[wasm_bindgen(no_deref, typescript_type = "unknown")]
    pub type Value;
}

impl Default for Value {
    fn default() -> Self {
        JsValue::UNDEFINED.into()
    }
}
