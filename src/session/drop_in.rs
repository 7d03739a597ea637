//! The storage layer and the pacer by themselves, for drop-ins that keep their originals' formats.

use super::{options::storage_in, pace::Pacer};
use crate::host::{Method, Storage};
use crate::kernel::Instance;
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

/// `{get(key), set(key, text)}`. Each gives a promise only if the storage does.
#[wasm_bindgen]
pub fn storage(owner: Value, choice: Value) -> Fallible {
    let methods: &[Method<Storage>] = &[
        ("get", |storage, key, _| storage.get(&key)),
        ("set", |storage, key, value| storage.set(&key, &value)),
    ];
    Ok(Record::new()
        .with_methods(
            &Rc::new(storage_in(&owner, choice.present().as_ref().unwrap_or(text("local")))?),
            methods,
        )
        .into())
}

/// `{poke, cancel}`. The first poke runs `work` at once, and later ones after `wait` ms.
#[wasm_bindgen]
pub fn pacer(wait: f64, work: Value) -> Fallible {
    let instance = Instance::named("session", None);
    let reporter = instance.clone();
    let run = move |_| reporter.check(work.call(&[]).map(drop), Value::undefined());
    let pacer = Pacer::new(&instance, wait, true, Box::new(run));
    pacer.watch_page();
    let methods: &[Method<Pacer>] = &[
        ("poke", |pacer, _, _| {
            pacer.poke();
            Ok(Value::default())
        }),
        ("cancel", |pacer, _, _| Ok(pacer.cancel().into())),
    ];
    Ok(Record::new().with_methods(&pacer, methods).into())
}
