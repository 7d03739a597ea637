//! Bytes as text, by the browser's own decoders.

use super::{Fallible, Record, Value};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    // Through `globalThis`, since the glue has a stand-in of this name for its own strings.
    #[wasm_bindgen(extends = Value, js_namespace = globalThis, js_name = TextDecoder)]
    pub type Decoder;
    #[wasm_bindgen(constructor, catch, js_namespace = globalThis, js_class = TextDecoder)]
    fn new(label: &Value, options: &Value) -> Result<Decoder, Value>;
    #[wasm_bindgen(method, catch, js_name = decode)]
    fn decode_with(this: &Decoder, bytes: &Value, options: &Value) -> Result<Value, Value>;
}

impl Decoder {
    /// One that fails on bytes which aren't valid in the encoding.
    pub fn strict(label: &Value) -> Fallible<Self> {
        Self::new(label, &Record::new().with("fatal", &true.into()))
    }

    pub fn decode(&self, bytes: &Value) -> Fallible {
        self.decode_with(bytes, Value::undefined())
    }
}
