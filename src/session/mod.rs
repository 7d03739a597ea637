//! Saved state.
//!
//! Each saved path is an entry of its own, so a change costs only its own size. The [`machine`]
//! decides what is written and [`merge`] joins what two sides did to one value; both run natively.
//! The rest is their driver: [`visit`] reads storage, [`save`] writes it, and [`restore`] brings
//! what was read to the store.

mod adopt;

mod check;
mod clear;
mod driver;
mod drop_in;
mod items;
mod lazy;
mod load;
mod machine;
mod merge;
mod migrate;
mod missed;
mod names;
mod options;
mod outcomes;
mod pace;
mod restore;
mod rules;
mod save;
mod spelling;
mod stored;
mod tabs;
mod tree;
mod turns;
mod values;
mod visit;
mod warnings;
mod write;

use crate::host::{List, Method};
use crate::kernel::Store;
use crate::prelude::*;
use driver::Session;
#[cfg(test)]
pub use machine::sim::sessions::Sessions;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
pub fn session(options: Value) -> Fallible {
    let session = Session::new(&options, |session, is_urgent| {
        session.spawn(turns::save(session, is_urgent))
    })?;
    let instance = &session.instance;
    items::take_item_actions(&session);
    let disposed = session.clone();
    instance.on_dispose(Box::new(move || {
        disposed.pacer.stop();
        disposed.watch.take();
        disposed.restored.set(Ok(Value::default()));
        disposed.missed.close();
        disposed.replay.put("before", Value::undefined());
        disposed.store.replace(Store(Value::default()));
    }));

    let paths = session.names.as_ref().map(|names| {
        let paths = List::new();
        names.iter().for_each(|name| paths.push(&Value::array(&names::path(name))));
        Value::from(paths)
    });
    let controls = instance.controls().with("paths", &paths.unwrap_or_default());
    let controls = controls.with("ns", &session.options.ns).with("pacer", &session.pacer.status);
    let controls =
        controls.with("parked", session.parked.as_value()).with("replay", &session.replay);
    let controls = controls.with("gate", &session.missed.gate);
    let controls = controls.with("ready", &session.promise(load::load(&session))?);
    let methods: &[Method<Session>] = &[
        ("attach", |session, store, _| attach(session, Store(store))),
        ("seed", |session, state, _| restore::seed(session, state)),
        ("miss", |session, action, _| {
            session.missed.add(action);
            Ok(Value::default())
        }),
        ("assign", |_, state, changes| tree::assign_all(state, &changes)),
        ("changed", |session, _, _| {
            session.report(lazy::unpark(session));
            session.pacer.poke();
            Ok(Value::default())
        }),
        ("flush", |session, _, _| {
            session.pacer.cancel();
            session.promise(turns::save(session, false))
        }),
        ("clear", |session, _, _| session.promise(clear::clear(session)?)),
    ];
    Ok(controls.with_methods(&session, methods).into())
}

fn attach(session: &Rc<Session>, store: Store) -> Fallible {
    session.instance.alive()?;
    if session.rules.initial().is_undefined() {
        session.add_keys(&store.state()?)?;
    }
    session.store.replace(store);
    outcomes::serve_outboxes(session)?;
    restore::park(session)?;
    session.pacer.watch_page();
    tabs::follow_other_tabs(session);
    load::settle_in(session);
    Ok(Value::default())
}
