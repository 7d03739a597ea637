//! The type behind which every JavaScript value stays. Its methods are in `value` and `builtins`.

use wasm_bindgen::{convert::IntoWasmAbi, prelude::*};

/// A result whose error is whatever JavaScript threw.
pub type Fallible<T = Value> = Result<T, Value>;

#[wasm_bindgen]
extern "C" {
    /// Users' values stay behind this handle, so they keep their identity and every code unit.
    /// `==` is JavaScript's `===`.
    #[derive(PartialEq)]
    #[wasm_bindgen(no_deref, typescript_type = "unknown")]
    pub type Value;
}

impl Default for Value {
    fn default() -> Self {
        JsValue::UNDEFINED.into()
    }
}

impl Value {
    /// Whether this is the `undefined` that Rust itself made, which is known with no crossing. It
    /// stands for every option that was left out, and for every value in a native test.
    pub(super) fn is_blank(&self) -> bool {
        (&self.obj).into_abi() == (&JsValue::UNDEFINED).into_abi()
    }
}

impl Clone for Value {
    #[inline(never)]
    fn clone(&self) -> Self {
        if self.is_blank() { Self::default() } else { self.obj.clone().into() }
    }
}
