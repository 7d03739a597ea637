//! Parts of the engine that drop-ins use on their own, outside any request.

use super::{
    hooks,
    layers::{Answer, Batches, Entry, Joining},
    message::{Call, Reply},
    policy::lru::Lru,
    query::{ArrayFormat, Encoder},
    spec::CacheOptions,
};
use crate::host::{Map, Method, clock, function};
use crate::kernel::{Instance, Store, options::*};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

options! {
    struct QueryOptions {
        array_format: ArrayFormat [STRING],
        keep_nulls: bool [BOOLEAN],
    }
}

#[wasm_bindgen(js_name = encodeQuery)]
pub fn encode_query(query: Value, options: Value) -> Fallible {
    let options = QueryOptions::read(text("query"), &options)?;
    let (mut encoder, mut encoded) = (Encoder::new(options.array_format, 32.0)?, String::new());
    encoder.keeps_nulls = options.keep_nulls;
    encoder.append(&mut encoded, &query)?;
    Ok(encoded.as_str().into())
}

#[wasm_bindgen(js_name = runLayers)]
pub fn run_layers(list: Value, last: Value, url: Value, init: Value) -> Fallible {
    hooks::run(list.items()?.into(), &last, &url, &init)
}

fn holding(data: Value) -> Rc<Reply> {
    Rc::<Reply>::default().with_data(data)
}

/// `(key) => promise` of what `send(keys)` gives, once no key has come for `wait` ms.
#[wasm_bindgen(js_name = createBatcher)]
pub fn create_batcher(wait: f64, send: Value) -> Fallible {
    let instance = Instance::named("http", None);
    let (batches, controls) = (Batches::new(instance.clone()), instance.controls());
    Ok(function(move |key, _, _| {
        let _keeps_the_instance = &controls;
        let send = send.clone();
        let send = move |keys: &[Value]| -> Answer {
            let distinct = Map::new();
            keys.iter().for_each(|key| distinct.set(key, key));
            let sent = send.call_async(&[&Value::array(&distinct.keys())]);
            Box::pin(async move { Ok(holding(sent.await?)) })
        };
        let (wait, max) = (wait.max(0.0), f64::INFINITY);
        let joining = Joining { group: "", key: &key, id: None, wait, debounces: true, max };
        let whole = batches.join(&joining, Box::new(send));
        instance.jobs.add(&Store::default(), &[]).promise(Box::pin(async move {
            whole.await.map(|it| it.data.clone()).map_err(|it| it.into_error(&Call::default()))
        }))
    }))
}

/// `{get(key), set(key, {ttl, size, …})}`, under the default limits.
#[wasm_bindgen(js_name = createCache)]
pub fn create_cache() -> Fallible {
    let methods: &[Method<RefCell<Lru<Rc<Entry>>>>] = &[
        ("get", |entries, key, _| {
            let key = key.as_string().unwrap_or_default();
            let Some(entry) = entries.borrow_mut().get(&key) else { return Ok(Value::default()) };
            let item = &entry.reply.data;
            let is_fresh = entry.is_younger_than(item.number_or("ttl", 0.0), clock::wall());
            Ok(if is_fresh { item.clone() } else { Value::default() })
        }),
        ("set", |entries, key, item| {
            let (key, size) = (key.as_string().unwrap_or_default(), item.number_or("size", 0.0));
            let entry = Rc::new(Entry::new(holding(item), clock::wall()));
            entries.borrow_mut().insert(&key, entry, size);
            Ok(Value::default())
        }),
    ];
    let limits = CacheOptions::of(Value::undefined())?;
    let entries = RefCell::new(Lru::new(limits.max_entries, limits.max_size));
    Ok(Record::new().with_methods(&Rc::new(entries), methods).into())
}
