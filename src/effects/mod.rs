//! Promises, tasks with injected services, combined actions, streams, and waiting for an action.

mod combine;
mod flights;
mod lanes;
mod promise;
mod release;
mod services;
mod stream;
mod task;
mod wait;

use crate::host::{Map, function};
use crate::kernel::{Instance, Latest, Lifecycle, Listener, Store, Subscription, options::*};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema =
    &[("services", OBJECT), ("derived", OBJECT), ("containers", OBJECT), ("onError", FUNCTION)];

struct Effects {
    instance: Rc<Instance>,
    services: Rc<services::Services>,
    /// `(store, key, container)`, bound to the store for each task, so that a task costs no closure.
    find_service: Value,
    latest: Latest,
    lanes: lanes::Lanes,
    flights: flights::Flights,
    /// Its keys are the promises of the open waits.
    waits: Map,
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
    ("oxide/step", flights::note),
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
    let options = check("effects", &options, OPTIONS)?;
    let services = Rc::new(services::Services::new(&options)?);
    let finder = services.clone();
    let effects = Rc::new(Effects {
        services,
        find_service: function(move |store, key, container| finder.find(&key, &container, &store)),
        instance: Instance::new("effects", &options),
        latest: Latest::default(),
        lanes: lanes::Lanes::default(),
        flights: flights::Flights::default(),
        waits: Map::new(),
    });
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

impl Effects {
    /// What a task or a stream is called with.
    fn tools(&self, lifecycle: &Lifecycle, signal: &Value) -> Fallible {
        let store = &lifecycle.store;
        Ok(Record::new()
            .with("dispatch", &store.get("dispatch")?)
            .with("getState", &store.get("getState")?)
            .with("services", &self.services.all(store)?)
            .with("service", &self.find_service.invoke("bind", &[Value::undefined(), store])?)
            .with("requestId", &lifecycle.id)
            .with("signal", signal)
            .into())
    }

    /// Hears the actions that `pattern` names, or those it approves of if it is a predicate.
    fn listen(
        &self,
        pattern: &Value,
        what: &'static str,
        listener: Listener,
    ) -> Fallible<Vec<Subscription>> {
        if !pattern.is_function() || pattern.get("type")?.is_string() {
            return self.instance.listen_to(pattern, what, listener);
        }
        let pattern = pattern.clone();
        let filtered =
            move |store: &Store, action: &Value| match pattern.call(&[action])?.is_truthy() {
                true => listener(store, action),
                false => Ok(()),
            };
        Ok([self.instance.router.listen(None, Rc::new(filtered))].into())
    }
}
