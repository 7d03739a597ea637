//! Bytes, files, and the built-in classes that a body can be.

use super::{Fallible, Local, Record, Value, Wait};
use wasm_bindgen::prelude::*;

// js-sys's own would throw through wasm for a detached buffer, or for a length that is too great.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(extends = Value)]
    type Blob;
    #[wasm_bindgen(constructor, catch)]
    fn new(parts: &Value, options: &Value) -> Result<Blob, Value>;
    #[wasm_bindgen(method, catch, js_name = arrayBuffer)]
    fn array_buffer(this: &Blob) -> Result<Value, Value>;

    #[wasm_bindgen(extends = Value, js_name = Uint8Array)]
    type Bytes;
    #[wasm_bindgen(constructor, catch, js_class = Uint8Array)]
    fn new(source: &Value, offset: &Value, length: &Value) -> Result<Bytes, Value>;
}

static TO_STRING: Local<Value> = Local::new(|| Record::new().field("toString"));

/// The built-in class of a value from any realm, such as `[object FormData]`.
pub fn tag_of(value: &Value) -> Fallible {
    TO_STRING.call_on(value, &[])
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    ArrayBuffer,
    Uint8Array,
    Blob,
    FormData,
    SearchParams,
    Stream,
    Other,
}

impl Class {
    pub fn of(value: &Value) -> Fallible<Self> {
        const TAGS: [(&str, Class); 7] = [
            ("[object ArrayBuffer]", Class::ArrayBuffer),
            ("[object Uint8Array]", Class::Uint8Array),
            ("[object Blob]", Class::Blob),
            ("[object File]", Class::Blob),
            ("[object FormData]", Class::FormData),
            ("[object URLSearchParams]", Class::SearchParams),
            ("[object ReadableStream]", Class::Stream),
        ];
        let tag = tag_of(value)?;
        Ok(TAGS.iter().find(|known| tag.is(known.0)).map_or(Self::Other, |known| known.1))
    }
}

pub fn is_blob(value: &Value) -> Fallible<bool> {
    Class::of(value).map(|class| class == Class::Blob)
}

/// `parts` is an array of strings, bytes and blobs.
pub fn blob(parts: &Value, media_type: &Value) -> Fallible {
    Blob::new(parts, &Record::new().with("type", media_type)).map(Value::from)
}

/// Gives an `ArrayBuffer`, which no longer depends on a file.
pub fn read(blob: &Value) -> Wait {
    Wait::of(blob.unchecked_ref::<Blob>().array_buffer())
}

/// A string counts one for each code unit.
pub fn size_of(body: &Value) -> f64 {
    body.number_or("size", body.length())
}

/// `new Uint8Array(source)`: a view of a buffer, or a copy of other bytes.
pub fn view(source: &Value) -> Fallible {
    Bytes::new(source, Value::undefined(), Value::undefined()).map(Value::from)
}
