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
mod durable;
mod exchange;
mod freeze;
mod headers;
mod layers;
mod links;
mod policy;
mod poll;
mod progress;
mod query;
mod request;
mod schema;
mod sender;

#[expect(unused_imports, reason = "the outbox is about to decide on retries itself")]
pub use policy::retry::{Attempt, Retry};
pub use schema::{action_fields, check_spec};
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
    // Before `next`, so that whatever refetches in answer to the action finds the cache empty.
    let invalidate = move |_: &Store, action: &Value, next: &Value| {
        let tags = action.get("payload")?.present().map(|tags| tags.items()).transpose()?;
        invalidator.invalidate(tags.as_deref());
        next.call(&[action])
    };
    instance.router.command("oxide/invalidate", Rc::new(invalidate));

    let disposed = client.clone();
    instance.on_dispose(Box::new(move || disposed.invalidate(None)));

    let sender = client.clone();
    let send = function(move |spec, store, _| sender.send(&Store(store), &spec));
    let freezer = client.clone();
    let freeze = function(move |spec, boundary, _| {
        freezer.freeze(&spec, &boundary.as_string().unwrap_or_default())
    });
    let controls = instance.controls();
    let link = function(move |link, _, _| {
        client.accept_link(Record::ours(link));
        Ok(Value::default())
    });
    Ok(controls.with("send", &Record::ours(send).with("link", &link).with("freeze", &freeze)))
}
