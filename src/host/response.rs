//! What `fetch` gives. An injected `fetch` may give any look-alike, so little is assumed.

use super::{Fallible, Value, Wait, bytes, encoding, fetch::entries, operators, text};
use alloc::{string::String, vec::Vec};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(extends = Value)]
    pub type Response;
    #[wasm_bindgen(method, catch, js_name = arrayBuffer)]
    fn array_buffer(this: &Response) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn text(this: &Response) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn json(this: &Response) -> Result<Value, Value>;

    type Stream;
    #[wasm_bindgen(method, catch, js_name = getReader)]
    fn reader(this: &Stream) -> Result<Reader, Value>;

    type Reader;
    #[wasm_bindgen(method, catch)]
    fn read(this: &Reader) -> Result<Value, Value>;

    #[wasm_bindgen(method, catch, js_name = set)]
    fn write_bytes(this: &Value, bytes: &Value, offset: f64) -> Result<(), Value>;
}

/// What every request needs of a response, besides its body.
pub struct Head {
    pub status: f64,
    /// Names and values, each with a NUL after it. A name may come more than once.
    pub headers: String,
}

impl Response {
    pub fn of(value: Value) -> Self {
        value.unchecked_into()
    }

    /// `None` if it has neither `status` nor `ok`, and so is no response.
    pub fn head(&self) -> Fallible<Option<Head>> {
        let guess = || Some(if self.get("ok").ok()?.as_bool()? { 200.0 } else { 500.0 });
        let Some(status) = self.get("status")?.as_number().or_else(guess) else { return Ok(None) };
        Ok(Some(Head { status, headers: pack(&self.get("headers")?)? }))
    }

    pub fn status_text(&self) -> Value {
        operators::read_safely(self, text("statusText"))
    }

    pub fn url(&self) -> Option<Value> {
        Some(operators::read_safely(self, text("url"))).filter(Value::is_truthy)
    }

    pub fn is_redirected(&self) -> bool {
        operators::is_truthy_at(self, text("redirected"))
    }

    /// The body as a `Uint8Array`, or as a string from a look-alike that has no bytes to give.
    /// `on_size` hears how much has arrived, and stops the reading by failing.
    pub async fn read(&self, on_size: &dyn Fn(f64) -> Fallible<()>) -> Fallible {
        let (stream, wants_bytes) = (self.get("body")?, encoding::can_decode());
        if !wants_bytes || !stream.has_method("getReader") {
            let (reading, finish): (_, fn(&Value) -> Fallible) =
                if wants_bytes && self.has_method("arrayBuffer") {
                    (self.array_buffer(), bytes::view)
                } else if self.has_method("text") {
                    (self.text(), |text| Ok(text.clone()))
                } else if self.has_method("json") {
                    (self.json(), Value::to_json)
                } else {
                    return Ok(text("").clone());
                };
            return finish(&Wait::of(reading).await?);
        }
        let reader = stream.unchecked_ref::<Stream>().reader()?;
        let (mut chunks, mut size) = (Vec::new(), 0.0);
        while let Some(chunk) = Wait::of(reader.read()).await?.get("value")?.present() {
            size += chunk.length();
            on_size(size)?;
            chunks.push(chunk);
        }
        join(&chunks, size)
    }
}

fn pack(headers: &Value) -> Fallible<String> {
    if let Some(packed) = operators::pack_headers(headers)?.as_string() {
        return Ok(packed);
    }
    let mut packed = String::new();
    for (name, value) in entries(headers)?.iter().filter(|header| !header.1.is_nullish()) {
        for part in [name, value] {
            let part = part.stringify()?.as_string().unwrap_or_default();
            part.chars().filter(|each| *each != '\0').for_each(|each| packed.push(each));
            packed.push('\0');
        }
    }
    Ok(packed)
}

fn join(chunks: &[Value], size: f64) -> Fallible {
    if let [only] = chunks {
        return Ok(only.clone());
    }
    let (whole, mut offset) = (bytes::view(&size.into())?, 0.0);
    for chunk in chunks {
        whole.write_bytes(chunk, offset)?;
        offset += chunk.length();
    }
    Ok(whole)
}
