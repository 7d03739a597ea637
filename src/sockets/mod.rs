//! WebSocket and Socket.IO connections.

mod ask;
mod connection;
mod dial;
mod heartbeat;
mod outgoing;
mod queue;
mod reconnect;
mod spec;

use crate::host::socket::default_class;
use crate::kernel::{Instance, Lifecycle, Store, options::*, plain_error};
use crate::prelude::*;
use connection::{Connection, Connections, Terms, no_socket};
use dial::Client;
use spec::{Message, Options, Spec, heartbeat_from, reconnect_from};
use wasm_bindgen::prelude::wasm_bindgen;

struct Sockets {
    instance: Rc<Instance>,
    options: Options,
    connections: Connections,
}

#[wasm_bindgen]
pub fn sockets(options: Value) -> Fallible {
    let options = Options::read(text("sockets"), &options)?;
    reconnect_from(&options.reconnect)?;
    heartbeat_from(&options.heartbeat)?;
    let instance = Instance::named("sockets", options.on_error.clone());
    instance.obey_aborts();
    let opener =
        Rc::new(Sockets { instance: instance.clone(), options, connections: Rc::default() });
    let (sender, asker) = (opener.clone(), opener.clone());
    let open = move |store: &Store, action: &Value, _: &Value| opener.open(store, action);
    instance.router.command("oxide/openSocket", Rc::new(open));
    let send =
        move |store: &Store, action: &Value, _: &Value| Ok(sender.send(store, action)?.into());
    instance.router.command("oxide/sendToSocket", Rc::new(send));
    let ask = move |store: &Store, action: &Value, _: &Value| {
        ask::start(&asker.instance, &asker.connections, store, action)
    };
    instance.router.command("oxide/askSocket", Rc::new(ask));
    Ok(instance.controls().into())
}

impl Sockets {
    fn open(&self, store: &Store, action: &Value) -> Fallible {
        let (name, spec) = name_and_spec("openSocket", action)?;
        let (spec, options) = (Spec::read(text("openSocket"), &spec)?, &self.options);
        let web = || options.class.clone().or_else(default_class).map(Client::Web);
        let Some(client) = spec.io.clone().map(Client::Io).or_else(web) else {
            let message = "openSocket: this runtime has no WebSocket. Give sockets() the option \
                           \"WebSocket\".";
            return Err(type_error(message, &[]));
        };
        let reconnect = reconnect_from(spec.reconnect.as_ref().unwrap_or(&options.reconnect))?;
        let (heartbeat, beat) =
            heartbeat_from(spec.heartbeat.as_ref().unwrap_or(&options.heartbeat))?;
        if self.instance.alive().is_ok() {
            let events = Lifecycle::new(&self.instance, store, &name, spec.arg.clone());
            let timeout = spec.timeout.unwrap_or(options.timeout);
            let max_queue = spec.max_queue.unwrap_or(options.max_queue);
            let mut terms = Terms { client, spec, timeout, max_queue, heartbeat, beat };
            if !terms.beat.is_undefined() {
                terms.beat = terms.encode("heartbeat", "message", &terms.beat)?;
            }
            Connection::start(&self.connections, events, terms, reconnect);
        }
        Ok(Value::default())
    }

    /// Whether the message was sent or queued. If not, `<name>/error` says why.
    fn send(&self, store: &Store, action: &Value) -> Fallible<bool> {
        let (name, message) = name_and_spec("sendToSocket", action)?;
        let message = Message::read(text("sendToSocket"), &message)?;
        if let Some(connection) = self.connections.get(store, &name) {
            return connection.send(message);
        }
        Lifecycle::new(&self.instance, store, &name, Value::default())
            .notify("error", &plain_error(&no_socket(&name)));
        Ok(false)
    }
}
