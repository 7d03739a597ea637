//! A Socket.IO event whose acknowledgement ends a lifecycle.

use super::{
    connection::{Connection, Connections, no_socket},
    outgoing::{Ack, Letter},
    spec::Question,
};
use crate::host::{Callback, Latch, fill};
use crate::kernel::{Instance, Lifecycle, Store, options::*};
use crate::prelude::*;

/// Takes its message back on drop.
struct Asked(Rc<Connection>, u64);

impl Drop for Asked {
    fn drop(&mut self) {
        self.0.outgoing.withdraw(self.1);
    }
}

/// Bad input gives a rejected action, under the command's own type if a name is the fault.
pub fn start(
    instance: &Rc<Instance>,
    all: &Connections,
    store: &Store,
    action: &Value,
) -> Fallible {
    let (socket, given) = (action.get("payload")?, action.get("meta")?.get("arg")?);
    let event = given.get("event")?;
    let name = match socket.is_string() && event.is_string() {
        true => fill("{}/{}", &[&socket, &event]),
        false => action.get("type")?,
    };
    let lifecycle = Lifecycle::new(instance, store, &name, given.get("data")?);
    let (all, own) = (all.clone(), lifecycle.clone());
    let work = async move {
        expect_name("askSocket", &socket)?;
        let Question { data, event, timeout } = Question::read(text("askSocket"), &given)?;
        let connection = all.get(&own.store, &socket).ok_or_else(|| no_socket(&socket))?;
        let is_error_first = connection.acknowledges_error_first()?;
        let answer = Latch::default();
        let (acknowledged, expired) = (answer.clone(), answer.clone());
        let callback = Callback::new(move |first, second, _| {
            acknowledged.set(match is_error_first {
                true => first.present().map_or(Ok(second), Err),
                false => Ok(first),
            });
            Ok(Value::default())
        });
        let _timer = own.instance.scheduler.after(timeout, move || {
            let template = "No acknowledgement after {} ms";
            expired.set(Err(error("TimeoutError", template, &[&timeout.into()])));
        });
        let ack = Some(Ack { function: callback.function().clone(), answer: answer.clone() });
        let number = connection.post(Letter { event, data, ack })?;
        let _asked = Asked(connection, number);
        answer.await
    };
    lifecycle.run(&lifecycle.job(), Box::pin(work))
}
