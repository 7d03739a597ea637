//! WebSocket and Socket.IO connections.

mod connection;
mod messages;
mod reconnect;

use crate::host::global;
use crate::kernel::{Backoff, Instance, Lifecycle, Store, Table, options::*, plain_error};
use crate::prelude::*;
use connection::Connection;
use reconnect::Reconnect;
use wasm_bindgen::prelude::wasm_bindgen;

const RECONNECT: (&str, Kinds) = ("reconnect", COUNT | OBJECT | FALSE);

const OPTIONS: &Schema = &[
    ("WebSocket", FUNCTION),
    RECONNECT,
    ("timeout", DURATION),
    ("maxQueue", COUNT),
    ("onError", FUNCTION),
];

const SPEC: &Schema = &[
    ("url", STRING | FUNCTION | REQUIRED),
    ("query", OBJECT),
    ("token", FUNCTION),
    ("protocols", STRING | ARRAY),
    ("format", STRING),
    ("io", FUNCTION),
    ("ioOptions", OBJECT),
    ("events", ARRAY),
    RECONNECT,
    ("timeout", DURATION),
    ("maxQueue", COUNT),
    ("arg", ANY),
];

struct Sockets {
    instance: Rc<Instance>,
    options: Fields,
    connections: Table<Rc<Connection>>,
}

#[wasm_bindgen]
pub fn sockets(options: Value) -> Fallible {
    let options = check("sockets", &options, OPTIONS)?;
    reconnect_from(&options)?;
    let instance = Instance::new("sockets", &options);
    instance.obey_aborts();
    let opener =
        Rc::new(Sockets { instance: instance.clone(), options, connections: Table::default() });
    let sender = opener.clone();
    let open = move |store: &Store, action: &Value, _: &Value| opener.open(store, action);
    instance.router.command("oxide/openSocket", Rc::new(open));
    let send =
        move |store: &Store, action: &Value, _: &Value| Ok(sender.send(store, action)?.into());
    instance.router.command("oxide/sendToSocket", Rc::new(send));
    Ok(instance.controls().into())
}

impl Sockets {
    fn open(self: &Rc<Self>, store: &Store, action: &Value) -> Fallible {
        let owner = text("openSocket");
        let (name, own) = named_spec("openSocket", action, SPEC)?;
        let mut spec = Fields::of("WebSocket", &global("WebSocket"));
        for (field, value) in self.options.iter().chain(own.iter()) {
            spec.set(field, value.clone());
        }
        let is_json = choice(owner, &spec, "format", &["json", "raw"])? == 0 && !spec.flag("io");
        each(owner, &spec, "events", STRING)?;
        if !spec.flag("io") && !spec.flag("WebSocket") {
            let message = "openSocket: this runtime has no WebSocket. Give sockets() the option \"WebSocket\".";
            return Err(type_error(message, &[]));
        }
        let reconnect = reconnect_from(&spec)?;
        if self.instance.alive().is_ok() {
            let events = Lifecycle::new(&self.instance, store, &name, spec.field("arg").clone());
            Connection::start(self, events, spec, is_json, reconnect);
        }
        Ok(Value::default())
    }

    /// Whether the message was sent or queued. If not, `<name>/error` says why.
    fn send(&self, store: &Store, action: &Value) -> Fallible<bool> {
        let (name, message) =
            named_spec("sendToSocket", action, &[("data", ANY), ("event", STRING)])?;
        if let Some(connection) = self.connections.get(store, &name) {
            return connection.send(message);
        }
        let failure = error(
            "NetworkError",
            "No socket is named {}. Dispatch openSocket first.",
            &[&describe(&name)],
        );
        Lifecycle::new(&self.instance, store, &name, Value::default())
            .notify("error", &plain_error(&failure));
        Ok(false)
    }
}

fn reconnect_from(options: &Fields) -> Fallible<Reconnect> {
    let given = options.field("reconnect");
    let schema = [("limit", COUNT), ("delay", DURATION), ("maxDelay", DURATION)];
    let fields =
        check("reconnect", if given.is_object() { given } else { Value::undefined() }, &schema)?;
    let count = given.as_number().or(given.as_bool().map(|_| 0.0));
    Ok(Reconnect {
        limit: count.unwrap_or(fields.number_or("limit", f64::INFINITY)),
        backoff: Backoff {
            first: fields.number_or("delay", 500.0),
            longest: fields.number_or("maxDelay", 30_000.0),
        },
        failures: 0,
    })
}
