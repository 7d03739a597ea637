//! The arguments of `fetch`.

use super::{
    Callback, Fallible, List, Record, Value, global, operators, protocols::AbortOnDrop, text,
};
use alloc::vec::Vec;
use wasm_bindgen::prelude::*;

/// Aborts its signal on drop, unless it was released.
pub struct Aborter(Option<web_sys::AbortController>);

impl Aborter {
    pub fn new() -> Self {
        Self(web_sys::AbortController::new().ok())
    }

    /// `undefined` in a runtime that has no `AbortController`.
    pub fn signal(&self) -> Fallible {
        self.0.as_ref().map_or(Value::undefined(), JsCast::unchecked_ref).get("signal")
    }

    pub fn release(mut self) {
        self.0 = None;
    }
}

impl Drop for Aborter {
    fn drop(&mut self) {
        drop(self.0.take().map(|controller| AbortOnDrop(controller.unchecked_into())));
    }
}

#[wasm_bindgen]
extern "C" {
    type Request;
    #[wasm_bindgen(constructor, catch)]
    fn new(url: &Value, init: &Value) -> Result<Request, Value>;

    #[wasm_bindgen(method, catch, js_name = forEach)]
    fn for_each(this: &Value, visit: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = entries)]
    fn own_entries(this: &Value) -> Result<Value, Value>;
}

/// The global `fetch` as it is now.
pub fn current() -> Option<Value> {
    Some(global("fetch")).filter(Value::is_function)
}

/// The second argument of `fetch`.
pub struct Init<'a> {
    /// Whatever else the app asks for.
    pub more: Option<&'a Value>,
    pub method: &'a str,
    pub headers: Value,
    pub credentials: Option<&'static str>,
    pub body: Option<&'a Value>,
    pub is_stream: bool,
    /// How to use the browser's own cache. Unlike a header that says so, this needs no CORS preflight.
    pub cache: Option<&'static str>,
    pub signal: Value,
}

impl Init<'_> {
    pub fn to_record(&self) -> Fallible<Record> {
        let init = self.more.map_or_else(|| Ok(Record::new()), Record::copy)?;
        let method = if self.method == "GET" { text("GET") } else { &self.method.into() };
        init.put("method", method);
        init.put("headers", &self.headers);
        if let Some(credentials) = self.credentials {
            init.put("credentials", text(credentials));
        }
        if let Some(body) = self.body {
            init.put("body", body);
        }
        if self.is_stream {
            init.put("duplex", text("half"));
        }
        if let Some(cache) = self.cache.filter(|_| !init.flag("cache")) {
            init.put("cache", text(cache));
        }
        Ok(init.with("signal", &self.signal))
    }
}

/// A plain object from names and values, each with a NUL after it.
pub fn unpack_headers(packed: &str) -> Value {
    operators::unpack_headers(packed)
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
    let Some(pairs) = pairs_of(source)? else {
        for name in source.keys()? {
            let value = source.at(&name)?;
            entries.push((name, value));
        }
        return Ok(entries);
    };
    for pair in pairs.items()? {
        entries.push((pair.item(0)?, pair.item(1)?));
    }
    Ok(entries)
}

/// `None` for an object that has only its fields.
fn pairs_of(source: &Value) -> Fallible<Option<Value>> {
    let pairs = if source.is_array() {
        source.clone()
    } else if source.has_method("forEach") {
        let pairs = List::new();
        let collected = pairs.clone();
        let collect = Callback::new(move |value, name, _| {
            collected.push(&Value::array([&name, &value]));
            Ok(Value::default())
        });
        source.for_each(collect.function()).map(|()| pairs.into())?
    } else if source.at(&global("Symbol").get("iterator")?)?.is_function() {
        List::copy(source)?.into()
    } else if source.has_method("entries") {
        List::copy(&source.own_entries()?)?.into()
    } else {
        return Ok(None);
    };
    Ok(Some(pairs))
}
