//! What `fetch` gives. An injected `fetch` may give any look-alike, so little is assumed.

use super::{Fallible, Value, bytes, encoding, encoding::Decoder, fetch::entries, operators, text};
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
}

/// A body on its way in: [`ask`](Self::ask), await that, and [`keep`](Self::keep) it, to the end.
pub struct Reading {
    response: Response,
    source: Source,
    chunks: Vec<Value>,
    decoder: Option<Decoder>,
}

enum Source {
    Unopened,
    Reader(Reader),
    /// A look-alike gives all at once. The function makes bytes or text of that.
    Whole(fn(&Value) -> Fallible),
    Spent,
}

impl Reading {
    pub fn of(response: Response) -> Self {
        Self { response, source: Source::Unopened, chunks: Vec::new(), decoder: None }
    }

    pub fn ask(&mut self) -> Fallible {
        match &self.source {
            Source::Unopened => self.open(),
            Source::Reader(reader) => reader.read(),
            Source::Whole(_) | Source::Spent => Ok(Value::default()),
        }
    }

    fn open(&mut self) -> Fallible {
        let response = &self.response;
        let (stream, wants_bytes) = (response.get("body")?, encoding::can_decode());
        if wants_bytes && stream.has_method("getReader") {
            self.source = Source::Reader(stream.unchecked_ref::<Stream>().reader()?);
            return self.ask();
        }
        let (whole, finish): (_, fn(&Value) -> Fallible) =
            if wants_bytes && response.has_method("arrayBuffer") {
                (response.array_buffer(), bytes::view)
            } else if response.has_method("text") {
                (response.text(), |text| Ok(text.clone()))
            } else if response.has_method("json") {
                (response.json(), Value::to_json)
            } else {
                (Ok(text("").clone()), |text| Ok(text.clone()))
            };
        self.source = Source::Whole(finish);
        whole
    }

    /// Gives the size of the chunk, or `None` at the end.
    pub fn keep(&mut self, arrived: Value) -> Fallible<Option<f64>> {
        let chunk = match self.source {
            Source::Whole(finish) => {
                self.source = Source::Spent;
                Some(finish(&arrived)?)
            }
            _ => arrived.get("value")?.present(),
        };
        Ok(chunk.map(|chunk| {
            let size = chunk.length();
            self.chunks.push(chunk);
            size
        }))
    }

    /// The last chunk as UTF-8, going on from the one before. With none, the text has ended.
    pub fn take_text(&mut self) -> Fallible<String> {
        let mut chunk = self.chunks.pop().unwrap_or_default();
        if chunk.is_object() && self.decoder.is_none() {
            self.decoder = Some(Decoder::utf_8()?);
        }
        if let Some(decoder) = &self.decoder {
            chunk = decoder.decode_part(&chunk, chunk.is_undefined())?;
        }
        Ok(chunk.as_string().unwrap_or_default())
    }

    /// All as a `Uint8Array`, or as a string from a look-alike that has no bytes to give.
    pub fn take_bytes(&mut self) -> Fallible {
        if let [only] = &self.chunks[..] {
            return Ok(only.clone());
        }
        let size: f64 = self.chunks.iter().map(Value::length).sum();
        let (whole, mut offset) = (bytes::view(&size.into())?, 0.0);
        for chunk in &self.chunks {
            whole.write_bytes(chunk, offset)?;
            offset += chunk.length();
        }
        Ok(whole)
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
