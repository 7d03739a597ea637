//! Bytes, files, and the built-in classes that a body can be.

use super::{Fallible, Local, Record, Value};
use crate::vectors::Gather;
use alloc::vec::Vec;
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

    #[wasm_bindgen(extends = Value, js_name = FormData)]
    type Form;
    #[wasm_bindgen(constructor, catch, js_class = FormData)]
    fn new() -> Result<Form, Value>;
    #[wasm_bindgen(method, catch, js_class = FormData)]
    fn append(this: &Form, name: &Value, value: &Value) -> Result<(), Value>;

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

/// A `FormData` from an array of name–value pairs.
pub fn form_data(pairs: &Value) -> Fallible {
    let form = Form::new()?;
    pairs.items()?.iter().try_for_each(|pair| form.append(&pair.item(0)?, &pair.item(1)?))?;
    Ok(form.into())
}

/// Gives an `ArrayBuffer`, which no longer depends on a file.
pub async fn read(blob: &Value) -> Fallible {
    super::promise::future_of(blob.unchecked_ref::<Blob>().array_buffer())?
        .await
        .map(Value::from)
        .map_err(Value::from)
}

/// A string counts one for each code unit.
pub fn size_of(body: &Value) -> f64 {
    body.number_or("size", body.length())
}

/// `new Uint8Array(source)`: a view of a buffer, or a copy of other bytes.
pub fn view(source: &Value) -> Fallible {
    Bytes::new(source, Value::undefined(), Value::undefined()).map(Value::from)
}

/// A `Uint8Array` of its own with the bytes of a buffer or of any view; `None` for other values.
pub fn copy(source: &Value) -> Fallible<Option<Value>> {
    let Some(length) = source.get("byteLength")?.present() else { return Ok(None) };
    let bytes = match source.get("buffer")?.present() {
        Some(buffer) => Bytes::new(&buffer, &source.get("byteOffset")?, &length)?.into(),
        None => view(source)?,
    };
    view(&bytes).map(Some)
}

/// An `ArrayBuffer` of its own, with these bytes or with this text in UTF-8.
pub fn buffer(body: &Value) -> Fallible {
    if body.is_string() { super::encoding::encode(body) } else { view(body) }?.get("buffer")
}

/// At most `count` bytes from the start.
pub fn start(bytes: &Value, count: usize) -> Vec<u8> {
    (0..count as u32).map_while(|at| Some(bytes.item(at).ok()?.as_number()? as u8)).gather()
}

/// A `FormData` of the same class, which may be a polyfill's, with these name–value pairs.
pub fn form_like(original: &Value, pairs: &[(Value, Value)]) -> Fallible {
    let form: Form = original.get("constructor")?.construct(&[])?.unchecked_into();
    pairs.iter().try_for_each(|(name, value)| form.append(name, value)).map(|()| form.into())
}
