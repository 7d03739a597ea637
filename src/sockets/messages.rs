//! Messages in and out, and the queue of those that wait for a socket.

use super::connection::Connection;
use crate::kernel::options::mismatch;
use crate::prelude::*;

impl Connection {
    /// Takes `{data, event}`. Data that can't be encoded throws.
    pub fn send(&self, mut message: Fields) -> Fallible<bool> {
        let data = message.field("data");
        if self.is_json && !is_binary(data) {
            let json = data.to_json()?.present();
            let json =
                json.ok_or_else(|| mismatch(text("sendToSocket"), "data", text("JSON"), data))?;
            message.set("data", json);
        }
        let limit = self.spec.number_or("maxQueue", 1000.0);
        let is_open = self.socket.borrow().clone().is_some_and(|socket| socket.is_open());
        if !is_open && self.queue.borrow().len() as f64 >= limit {
            let template = "{} messages are waiting for the socket. If that is meant, raise the option \"maxQueue\".";
            self.report_error(&error("LimitError", template, &[&limit.into()]));
            return Ok(false);
        }
        self.queue.borrow_mut().push_back(message);
        self.flush();
        Ok(true)
    }

    pub fn flush(&self) {
        loop {
            let socket = self.socket.borrow().clone();
            let Some(socket) = socket.filter(|socket| socket.is_open()) else { return };
            let Some(message) = self.queue.borrow_mut().pop_front() else { return };
            let event = message.text_or("event", "message");
            if let Err(thrown) = socket.send(event, message.field("data")) {
                self.report_error(&thrown);
            }
        }
    }

    /// What the server sends is only ever a payload: it never chooses an action's type.
    pub fn receive(&self, event: &Value, data: Value) {
        let parsed =
            if self.is_json && data.is_string() { data.parse_json() } else { Ok(data.clone()) };
        match parsed {
            Ok(data) if event.is_undefined() => self.events.notify("message", &data),
            Ok(data) => {
                self.events.notify_with("message", &data, &Record::new().with("event", event))
            }
            Err(_) => {
                let failure = Record::new().with("name", text("ParseError"));
                failure.put("message", text("A message is not valid JSON"));
                self.events.notify("error", &failure.with("data", &data));
            }
        }
    }
}

/// An `ArrayBuffer`, a view of one, or a `Blob`.
fn is_binary(data: &Value) -> bool {
    let has_bytes = data.get("byteLength").is_ok_and(|length| length.as_number().is_some());
    !data.is_plain() && (has_bytes || data.has_method("arrayBuffer"))
}
