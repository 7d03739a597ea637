//! A session as an outbox sees it, which may be from another instance of the module.

use super::Value;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    pub type Saver;

    /// Gives a promise, unless the saved state is in the store or has proved unreadable.
    #[wasm_bindgen(method, catch)]
    pub fn loading(this: &Saver) -> Result<Value, Value>;
    /// What the state does from here to `end` is the effect of an outcome.
    #[wasm_bindgen(method, catch)]
    pub fn begin(this: &Saver) -> Result<(), Value>;
    /// A key that included the outcome already gets its value back.
    #[wasm_bindgen(method, catch)]
    pub fn end(this: &Saver, outcome: &Value, action: &Value) -> Result<(), Value>;
    /// Runs the action through the saved keys that lack it, now or when their reducer comes.
    #[wasm_bindgen(method, catch)]
    pub fn redeliver(this: &Saver, outcome: &Value, action: &Value) -> Result<(), Value>;
    /// Saves now, and gives a promise of how safe the outcome then is.
    #[wasm_bindgen(method, catch)]
    pub fn secure(this: &Saver, outcome: &Value) -> Result<Value, Value>;
}

impl Saver {
    pub fn of(value: &Value) -> &Self {
        value.unchecked_ref()
    }
}
