//! The middleware: which actions it takes, and its controls.

use super::{
    app::App, freeze, front::Front, layers::Stale, links::Links, polls::Polls, retry::strings,
    spec::Spec, stack::stack,
};
use crate::host::function;
use crate::kernel::{Lifecycle, Store};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

/// The controls include `send(spec, store)`: a request with no lifecycle, for rules, the outbox and
/// the drop-ins.
#[wasm_bindgen]
pub fn http(options: Value) -> Fallible {
    let (app, links) = (App::new(&options)?, Rc::<Links>::default());
    let (instance, lifecycles) = (app.instance.clone(), stack(&app, links.clone()));
    let front = Front::new(app.clone(), lifecycles.clone());
    let polls = Polls::over(front.clone());
    instance.obey_aborts();

    // Takes `{payload: name, meta: {arg: spec}}`. Bad input gives a rejected action, not a throw.
    let own = instance.clone();
    let request = move |store: &Store, action: &Value, _: &Value| {
        let (lifecycle, spec) = Lifecycle::of_command(&own, "request", store, action);
        polls.run(&lifecycle, spec.and_then(|spec| read_spec(&spec)))
    };
    instance.router.command("oxide/request", Rc::new(request));

    // Before `next`, so that whatever refetches in answer to the action finds the cache empty.
    let own = lifecycles.clone();
    let invalidate = move |_: &Store, action: &Value, next: &Value| {
        match action.get("payload")?.present() {
            Some(tags) => {
                own.invalidate(&Stale::Some { tags: &strings(&tags.items()?), resource: None })
            }
            None => own.invalidate(&Stale::All),
        }
        next.call(&[action])
    };
    instance.router.command("oxide/invalidate", Rc::new(invalidate));

    instance.on_dispose(Box::new(move || lifecycles.invalidate(&Stale::All)));

    let send = function(move |spec, store, _| front.send(&Store(store), &spec));
    let settings = app.settings.clone();
    let resolve = function(move |spec, _, _| freeze::resolve(&settings, &spec));
    let link = function(move |link, _, _| {
        links.accept(&app, Record::ours(link));
        Ok(Value::default())
    });
    let send = Record::ours(send).with("link", &link).with("resolve", &resolve);
    Ok(instance.controls().with("send", &send).into())
}

fn read_spec(given: &Value) -> Fallible<Rc<Spec>> {
    let spec = Spec::of_action(given)?;
    let complaint = "request: \"durable\" needs offline() before http() in the chain";
    if spec.durable { Err(type_error(complaint, &[])) } else { Ok(spec) }
}
