//! Requests.
//!
//! A request passes down through one layer per file, and its reply comes back up:
//! [`request`] → [`batch`] → [`auth`] → [`cache`] → [`exchange`] → [`attempt`].

mod address;
mod attempt;
mod auth;
mod batch;
mod body;
mod cache;
mod client;
mod decode;
mod drop_in;
mod exchange;
mod headers;
mod layers;
mod policy;
mod poll;
mod progress;
mod query;
mod request;
mod schema;
mod sender;

pub use schema::check_spec;
pub use sender::Sender;

use crate::host::function;
use crate::kernel::Store;
use crate::prelude::*;
use client::Client;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
pub fn http(options: Value) -> Fallible {
    create(&options).map(Value::from)
}

/// The controls include `send(spec, store)`: a request with no lifecycle, for rules, the outbox and
/// the drop-ins.
fn create(options: &Value) -> Fallible<Record> {
    let client = Client::new(options)?;
    let instance = &client.instance;
    instance.obey_aborts();

    let requester = client.clone();
    let request = move |store: &Store, action: &Value, _: &Value| requester.request(store, action);
    instance.router.command("oxide/request", Rc::new(request));

    let invalidator = client.clone();
    let invalidate = move |_: &Store, action: &Value| {
        let tags = action.get("payload")?.present().map(|tags| tags.items()).transpose()?;
        invalidator.invalidate(tags.as_deref());
        Ok(())
    };
    instance.router.listen(Some(text("oxide/invalidate")), Rc::new(invalidate)).keep();

    let disposed = client.clone();
    instance.on_dispose(Box::new(move || disposed.invalidate(None)));

    let controls = instance.controls();
    Ok(controls.with("send", &function(move |spec, store, _| client.send(&Store(store), &spec))))
}
