//! Bytes as text, by the browser's own decoders.

use super::{Fallible, Local, Record, Value, global};
use alloc::string::String;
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

    #[wasm_bindgen(js_namespace = globalThis, js_name = TextEncoder)]
    type Encoder;
    #[wasm_bindgen(constructor, catch, js_namespace = globalThis, js_class = TextEncoder)]
    fn new() -> Result<Encoder, Value>;
    #[wasm_bindgen(method, catch)]
    fn encode(this: &Encoder, text: &Value) -> Result<Value, Value>;
}

impl Decoder {
    /// One that fails on bytes which aren't valid in the encoding.
    pub fn strict(label: &Value) -> Fallible<Self> {
        Self::new(label, &Record::new().with("fatal", &true.into()))
    }

    pub fn utf_8() -> Fallible<Self> {
        Self::new(Value::undefined(), Value::undefined())
    }

    /// Keeps an unfinished character for the next part, unless this is the last.
    pub fn decode_part(&self, bytes: &Value, is_last: bool) -> Fallible {
        self.decode_with(bytes, &Record::new().with("stream", &(!is_last).into()))
    }

    pub fn decode(&self, bytes: &Value) -> Fallible {
        self.decode_with(bytes, Value::undefined())
    }
}

static UTF_8: Local<Fallible<Decoder>> = Local::new(Decoder::utf_8);

/// Jest's jsdom has no `TextDecoder`.
pub fn can_decode() -> bool {
    global("TextDecoder").is_function()
}

/// The name of the encoding that has this label, if the browser can decode it.
pub fn name_of(label: &str) -> Option<String> {
    if label.eq_ignore_ascii_case("utf-8") {
        return Some("utf-8".into());
    }
    Decoder::new(&label.into(), Value::undefined()).ok()?.get("encoding").ok()?.as_string()
}

/// Bytes that aren't valid in the named encoding become U+FFFD.
pub fn decode(bytes: &Value, name: &str) -> Fallible {
    if name == "utf-8" {
        return UTF_8.as_ref().map_err(Value::clone)?.decode(bytes);
    }
    // Unless streaming, some releases of Node read it as Latin-1 and lose the euro sign.
    Decoder::new(&name.into(), Value::undefined())?.decode_part(bytes, name != "windows-1252")
}

/// A `Uint8Array` of UTF-8.
pub fn encode(text: &Value) -> Fallible {
    Encoder::new()?.encode(text)
}
