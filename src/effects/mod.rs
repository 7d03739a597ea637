//! Promises, tasks with injected services, combined actions, streams, and waiting for an action.

mod combine;
mod engine;
mod flights;
mod flow;
mod lanes;
mod pattern;
mod promise;
mod release;
mod services;
mod stream;
mod task;
mod wait;

use crate::host::function;
use crate::kernel::{Instance, Store, options::*};
use crate::prelude::*;
use engine::Effects;
use services::Services;
use wasm_bindgen::prelude::wasm_bindgen;

options! {
    struct Options {
        services: Value [OBJECT],
        derived: Value [OBJECT],
        containers: Value [OBJECT],
        on_error: Option<Value> [FUNCTION],
    }
}

type Command = fn(&Rc<Effects>, &Store, &Value) -> Fallible;
type Control = fn(&Rc<Effects>, &Value, &Value, &Value) -> Fallible;

/// The shim sends promise payloads and lifecycle actions to the last two, whatever their types.
const COMMANDS: [(&str, Command); 6] = [
    ("oxide/task", task::start),
    ("oxide/combine", combine::start),
    ("oxide/waitFor", wait::for_action),
    ("oxide/whenSettled", wait::until_settled),
    ("oxide/promise", promise::start),
    ("oxide/step", |effects, store, action| effects.flights.note(store, action)),
];

/// Those after the first two serve the drop-ins.
const CONTROLS: [(&str, Control); 6] = [
    ("addStream", stream::add),
    ("provide", |effects, key, service, container| {
        effects.services.provide(key, service, container);
        Ok(Value::default())
    }),
    ("services", |effects, store, _, _| effects.services.all(store)),
    ("follow", promise::follow),
    ("gather", combine::gather),
    ("waits", |effects, _, _, _| Ok(Value::array(&effects.waits.keys()))),
];

#[wasm_bindgen]
pub fn effects(options: Value) -> Fallible {
    let options = Options::read(text("effects"), &options)?;
    let services = Services::new(&options.services, &options.containers, &options.derived)?;
    let effects = Effects::new(Instance::named("effects", options.on_error), services);
    let instance = &effects.instance;
    instance.obey_aborts();
    for &(action_type, command) in &COMMANDS {
        let effects = effects.clone();
        let command =
            move |store: &Store, action: &Value, _: &Value| command(&effects, store, action);
        instance.router.command(action_type, Rc::new(command));
    }
    let controls = instance.controls().with("service", &effects.find_service);
    for &(name, control) in &CONTROLS {
        let effects = effects.clone();
        controls.put(name, &function(move |a, b, c| control(&effects, &a, &b, &c)));
    }
    Ok(controls.into())
}
