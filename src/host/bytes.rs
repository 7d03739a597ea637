//! Files, and the copies of values that storage can hold.

use super::{Fallible, Record, Value, Wait, fetch::tag_of};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    type Blob;
    #[wasm_bindgen(constructor, catch)]
    fn new(parts: &Value, options: &Value) -> Result<Blob, Value>;
    #[wasm_bindgen(method, catch, js_name = arrayBuffer)]
    fn array_buffer(this: &Blob) -> Result<Value, Value>;
}

pub fn is_blob(value: &Value) -> Fallible<bool> {
    tag_of(value).map(|tag| tag.is("[object Blob]") || tag.is("[object File]"))
}

/// `parts` is an array of strings, bytes and blobs.
pub fn blob(parts: &Value, media_type: &Value) -> Fallible {
    Blob::new(parts, &Record::new().with("type", media_type)).map(|blob| blob.obj.into())
}

/// Gives an `ArrayBuffer`, which no longer depends on a file.
#[expect(dead_code, reason = "the outbox is about to copy files")]
pub fn read(blob: &Value) -> Wait {
    Wait::of(wasm_bindgen::JsCast::unchecked_ref::<Blob>(blob).array_buffer())
}

/// A string counts one for each code unit.
pub fn size_of(body: &Value) -> f64 {
    body.number_or("size", body.length())
}
