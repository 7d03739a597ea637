//! Parts of the engine that drop-ins use on their own, outside any request.

use super::{
    batch::{Batches, Joining},
    cache::Cache,
    layers,
    query::Encoder,
};
use crate::host::function;
use crate::kernel::{Instance, Store, Work, options::*};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(js_name = encodeQuery)]
pub fn encode_query(query: Value, options: Value) -> Fallible {
    let mut encoded = String::new();
    let options = check("query", &options, &[("arrayFormat", STRING), ("keepNulls", BOOLEAN)])?;
    Encoder::new(text("query"), &options)?.append(&mut encoded, &query)?;
    Ok(encoded.as_str().into())
}

#[wasm_bindgen(js_name = runLayers)]
pub fn run_layers(list: Value, last: Value, url: Value, init: Value) -> Fallible {
    layers::run(list.items()?.into(), &last, &url, &init)
}

/// `(key) => promise` of what `send(keys)` gives, once no key has come for `wait` ms.
#[wasm_bindgen(js_name = createBatcher)]
pub fn create_batcher(wait: f64, send: Value) -> Value {
    let (instance, batches) = (Instance::new("http", &Fields::default()), Batches::default());
    let controls = instance.controls();
    function(move |key, _, _| {
        let send = send.clone();
        let send = move |keys: Value| -> Work { Box::pin(send.call_async(&[&keys])) };
        let (scope, wait) = (&*controls, wait.max(0.0));
        let joining =
            Joining { scope, group: scope, key: &key, wait, debounces: true, max: f64::INFINITY };
        let whole = batches.join(&instance, &joining, Box::new(send));
        instance.jobs.add(&Store(Value::default()), &[]).promise(Box::pin(whole))
    })
}

/// `{get(key), set(key, {ttl, size, …})}`, under the default limits.
#[wasm_bindgen(js_name = createCache)]
pub fn create_cache() -> Fallible {
    let cache = Cache::new(Value::undefined())?;
    let reader = cache.clone();
    let get = function(move |key, _, _| {
        let entry = reader.get(&key.as_string().unwrap_or_default());
        let fresh = entry.filter(|entry| entry.is_younger_than(entry.reply.number_or("ttl", 0.0)));
        Ok(fresh.map(|entry| entry.reply.clone()).unwrap_or_default())
    });
    let set = function(move |key, item, _| {
        let item = Record::ours(item);
        cache.keep(&key.as_string().unwrap_or_default(), &item, item.number_or("size", 0.0), &[]);
        Ok(Value::default())
    });
    Ok(Record::new().with("get", &get).with("set", &set).into())
}
