//! `fetch` and its responses. An injected `fetch` may return any look-alike, so little is assumed.

pub use super::bytes::tag_of;
use super::{Callback, Fallible, Local, Record, Value, fill, global, text};
use alloc::vec::Vec;
use wasm_bindgen::prelude::wasm_bindgen;

/// Aborts its signal on drop, unless it was released.
pub struct Aborter(Option<Value>);

impl Aborter {
    pub fn new() -> Self {
        Self(global("AbortController").construct(&[]).ok())
    }

    pub fn signal(&self) -> Fallible {
        self.0.as_ref().unwrap_or(Value::undefined()).get("signal")
    }

    pub fn release(mut self) {
        self.0 = None;
    }
}

impl Drop for Aborter {
    fn drop(&mut self) {
        // Listeners' errors go to the page's own handler, not to the caller of `abort`.
        let _ = self.0.as_ref().map(|controller| controller.invoke("abort", &[]));
    }
}

#[wasm_bindgen]
extern "C" {
    type Request;
    #[wasm_bindgen(constructor, catch)]
    fn new(url: &Value, init: &Value) -> Result<Request, Value>;
}

/// Fails as `fetch` does for arguments that it won't take.
pub fn check_request(url: &Value, init: &Value) -> Fallible<()> {
    // The signal may be of another realm's class, which is not the request's fault.
    let init = Record::without(init, &["signal"])?;
    if global("Request").is_function() { Request::new(url, &init).map(drop) } else { Ok(()) }
}

/// Name–value pairs from a plain object, a list of pairs, or the likes of `Headers` and `FormData`.
pub fn entries(source: &Value) -> Fallible<Vec<(Value, Value)>> {
    let mut entries = Vec::new();
    if source.is_array() {
        for pair in source.items()? {
            entries.push((pair.item(0)?, pair.item(1)?));
        }
    } else if source.has_method("forEach") {
        let pairs = Value::array([]);
        let collected = pairs.clone();
        let collect = Callback::new(move |value, name, _| {
            collected.invoke("push", &[&Value::array([&name, &value])])
        });
        source.invoke("forEach", &[collect.function()])?;
        return self::entries(&pairs);
    } else if source.at(&global("Symbol").get("iterator")?)?.is_function() {
        return self::entries(&global("Array").invoke("from", &[source])?);
    } else if source.has_method("entries") {
        return self::entries(&source.invoke("entries", &[])?);
    } else {
        for name in source.keys()? {
            let value = source.at(&name)?;
            entries.push((name, value));
        }
    }
    Ok(entries)
}

/// A response's headers as a plain object: names in lower case, repeats joined.
pub fn headers_of(response: &Value) -> Fallible<Record> {
    let source = response.get("headers")?;
    if tag_of(&source)?.is("[object Headers]") {
        let headers = Record::ours(global("Object").invoke("fromEntries", &[&source])?);
        // The only one whose repeats come apart.
        if headers.flag("set-cookie") {
            headers.put("set-cookie", &source.invoke("get", &[text("set-cookie")])?);
        }
        return Ok(headers);
    }
    let headers = Record::new();
    for (name, value) in entries(&source)? {
        let name = name.invoke("toLowerCase", &[])?;
        let earlier = headers.at(&name)?;
        let value = if earlier.is_string() { fill("{}, {}", &[&earlier, &value]) } else { value };
        headers.define(&name, &value)?;
    }
    Ok(headers)
}

/// The body as a `Uint8Array`, or as a string from a look-alike that has no bytes to give.
/// `on_size` hears how much has arrived, and stops the reading by failing.
pub async fn read_body(response: &Value, on_size: &dyn Fn(f64) -> Fallible<()>) -> Fallible {
    let stream = response.get("body")?;
    // Jest's jsdom has no `TextDecoder`, and bytes are of no use without one.
    let wants_bytes = global("TextDecoder").is_function();
    if !wants_bytes || !stream.has_method("getReader") {
        let body = if wants_bytes && response.has_method("arrayBuffer") {
            bytes_of(&response.invoke_async("arrayBuffer", &[]).await?)?
        } else if response.has_method("text") {
            response.invoke_async("text", &[]).await?
        } else if response.has_method("json") {
            response.invoke_async("json", &[]).await?.to_json()?
        } else {
            text("").clone()
        };
        return on_size(body.length()).map(|()| body);
    }
    let reader = stream.invoke("getReader", &[])?;
    let (mut chunks, mut size) = (Vec::new(), 0.0);
    while let Some(chunk) = reader.invoke_async("read", &[]).await?.get("value")?.present() {
        size += chunk.length();
        on_size(size)?;
        chunks.push(chunk);
    }
    join(&chunks, size)
}

fn join(chunks: &[Value], size: f64) -> Fallible {
    if let [only] = chunks {
        return Ok(only.clone());
    }
    let (whole, mut offset) = (bytes_of(&size.into())?, 0.0);
    for chunk in chunks {
        whole.invoke("set", &[chunk, &offset.into()])?;
        offset += chunk.length();
    }
    Ok(whole)
}

/// `new Uint8Array(source)`
pub fn bytes_of(source: &Value) -> Fallible {
    global("Uint8Array").construct(&[source])
}

static UTF_8: Local<Fallible> = Local::new(|| global("TextDecoder").construct(&[]));

/// An unknown label means UTF-8, as it does for `XMLHttpRequest`.
pub fn decode_text(bytes: &Value, label: &str) -> Fallible {
    if label == "utf-8" {
        return UTF_8.clone()?.invoke("decode", &[bytes]);
    }
    let class = global("TextDecoder");
    let decoder = class.construct(&[&label.into()]).or_else(|_| class.construct(&[]))?;
    if decoder.get("encoding")?.is("windows-1252") {
        // Unless streaming, some releases of Node read it as Latin-1 and lose the euro sign.
        return decoder.invoke("decode", &[bytes, &Record::new().with("stream", &true.into())]);
    }
    decoder.invoke("decode", &[bytes])
}
