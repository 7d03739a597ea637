//! One connection, through the browser's `WebSocket` or through socket.io-client.

use super::{Callback, Fallible, Record, Value, clock, global, page, text, type_error};
use alloc::{rc::Rc, vec::Vec};
use core::cell::Cell;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// A socket of either kind. The app chooses the class, so every call is checked.
    #[wasm_bindgen(extends = Value)]
    type Raw;

    #[wasm_bindgen(method, catch)]
    fn send(this: &Raw, data: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch)]
    fn close(this: &Raw, code: u32) -> Result<(), Value>;
    #[wasm_bindgen(method, catch)]
    fn emit(this: &Raw, event: &Value, data: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = emit)]
    fn ask(this: &Raw, event: &Value, data: &Value, ack: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch)]
    fn on(this: &Raw, event: &Value, listener: &Value) -> Result<(), Value>;
    #[wasm_bindgen(method, catch, js_name = onAny)]
    fn on_any(this: &Raw, listener: &Value) -> Result<(), Value>;
}

pub enum Event {
    Open,
    /// Any packet of Socket.IO's, such as a ping or an event that isn't wanted.
    Packet,
    /// The name of a Socket.IO event, or `undefined`, and the data.
    Message(Value, Value),
    /// A WebSocket's close code, or `null`, and the reason.
    Close(Value, Value),
}

pub type Hear = Rc<dyn Fn(Event)>;

/// Closes on drop, and reports nothing from then on.
pub struct Socket {
    raw: Raw,
    kind: Kind,
    hear: Hear,
    callbacks: Vec<Callback>,
}

enum Kind {
    Web,
    /// With the time of the server's last packet on the wall clock, which counts time asleep.
    Io(Rc<Cell<f64>>),
}

type Translate = fn(&Raw, Value, Value) -> Fallible<Option<Event>>;

/// Version 2 of socket.io-client speaks protocol 4, whose handshake has no `auth`.
pub fn lacks_auth(io: &Value) -> bool {
    io.number_or("protocol", 0.0) == 4.0
}

pub fn default_class() -> Option<Value> {
    global("WebSocket").present()
}

impl Socket {
    pub fn web(class: &Value, url: &Value, protocols: &Value, hear: Hear) -> Fallible<Self> {
        let raw = class.construct(&[url, protocols])?.unchecked_into();
        let mut socket = Self { raw, kind: Kind::Web, hear, callbacks: Vec::new() };
        socket.raw.set_at(text("binaryType"), text("arraybuffer"))?;
        // A close follows every error, and `ws` throws an error that has no listener.
        socket.raw.set_at(text("onerror"), Callback::unary(drop).function())?;
        let handlers: [(_, Translate); 3] = [
            ("onopen", |_, _, _| Ok(Some(Event::Open))),
            ("onmessage", |_, event, _| {
                Ok(Some(Event::Message(Value::default(), event.get("data")?)))
            }),
            ("onclose", |_, event, _| {
                Ok(Some(Event::Close(event.get("code")?, event.get("reason")?)))
            }),
        ];
        for &(name, translate) in &handlers {
            let handler = socket.handler(translate);
            socket.raw.set_at(text(name), &handler)?;
        }
        Ok(socket)
    }

    /// Hears the named `events`, or all of the server's.
    pub fn io(
        io: &Value,
        url: &Value,
        options: Record,
        events: Option<&[Value]>,
        hear: Hear,
    ) -> Fallible<Self> {
        // One attempt on a manager of its own: reconnecting is the caller's business.
        let options = options.with("reconnection", &false.into()).with("forceNew", &true.into());
        let raw = io.call(&[url, &options.with("autoConnect", &true.into())])?.unchecked_into();
        let heard_at = Rc::new(Cell::new(clock::wall()));
        let mut socket =
            Self { raw, kind: Kind::Io(heard_at.clone()), hear, callbacks: Vec::new() };
        socket.hear_messages(events)?;
        let handlers: [(_, Translate); 4] = [
            ("connect", |_, _, _| Ok(Some(Event::Open))),
            ("disconnect", |_, reason, _| Ok(Some(Event::Close(Value::null(), reason)))),
            ("connect_error", |_, error, _| refusal(error).map(Some)),
            // How version 2 tells of a refusal. Once connected, it is an event like any other.
            ("error", |raw, error, _| (!is_connected(raw)).then(|| refusal(error)).transpose()),
        ];
        for &(name, translate) in &handlers {
            let handler = socket.handler(translate);
            socket.raw.on(text(name), &handler)?;
        }
        if let Some(transport) = socket.transport().filter(|it| it.has_method("on")) {
            let hear = socket.hear.clone();
            let note = Callback::unary(move |_| {
                heard_at.set(clock::wall());
                hear(Event::Packet);
            });
            transport.on(text("packet"), note.function())?;
            socket.callbacks.push(note);
        }
        Ok(socket)
    }

    fn hear_messages(&mut self, events: Option<&[Value]>) -> Fallible<()> {
        // An event with no data may have an acknowledgement in its place.
        let message = self.handler(|_, event, data| {
            let data = if data.is_function() { Value::default() } else { data };
            Ok(Some(Event::Message(event, data)))
        });
        match events {
            Some(events) => events.iter().try_for_each(|it| self.raw.on(it, &message.bind(it)?)),
            None if self.raw.has_method("onAny") => self.raw.on_any(&message),
            None => Err(type_error("openSocket: socket.io-client 2 needs \"events\"", &[])),
        }
    }

    fn handler(&mut self, translate: Translate) -> Value {
        let (hear, raw) = (self.hear.clone(), Value::clone(&self.raw));
        let callback = Callback::new(move |first, second, _| {
            if let Some(event) = translate(raw.unchecked_ref(), first, second)? {
                hear(event);
            }
            Ok(Value::default())
        });
        let function = callback.function().clone();
        self.callbacks.push(callback);
        function
    }

    /// The Engine.IO connection under a Socket.IO socket.
    fn transport(&self) -> Option<Raw> {
        Some(self.raw.get("io").ok()?.get("engine").ok()?.present()?.unchecked_into())
    }

    /// A socket that is closing takes messages and loses them.
    pub fn is_open(&self) -> bool {
        match self.kind {
            Kind::Web => self.raw.number_or("readyState", 0.0) == 1.0,
            Kind::Io(_) => is_connected(&self.raw),
        }
    }

    /// `false` if the message didn't go, because the heartbeat ran out while the device slept.
    pub fn send(&self, event: &Value, data: &Value, ack: Option<&Value>) -> Fallible<bool> {
        let Kind::Io(heard_at) = &self.kind else { return self.raw.send(data).map(|()| true) };
        // Before 4.8 the client writes to the dead connection, but shows its limits.
        let limit = |name| self.transport().map_or(f64::NAN, |it| it.number_or(name, f64::NAN));
        if clock::wall() - heard_at.get() > limit("pingInterval") + limit("pingTimeout") {
            return Ok(false);
        }
        // From 4.8 on it notices, and holds the message for a reconnection that we never make.
        let held = || self.raw.get("sendBuffer").map_or(0.0, |buffer| buffer.length());
        let held_before = held();
        match ack {
            Some(ack) => self.raw.ask(event, data, ack)?,
            None => self.raw.emit(event, data)?,
        }
        Ok(held() <= held_before)
    }

    /// Tells of the end that [`send`](Self::send) found.
    pub fn expire(&self) {
        (self.hear)(Event::Close(Value::null(), text("ping timeout").clone()));
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.callbacks.clear();
        // Nothing more can be done for a socket that refuses. Socket.IO ignores the code.
        let _ = self.raw.close(1000);
    }
}

fn is_connected(raw: &Raw) -> bool {
    raw.get("connected").is_ok_and(|connected| connected.is_truthy())
}

/// Version 2 gives the reason as text, or the `data` of the server's error in its place.
fn refusal(error: Value) -> Fallible<Event> {
    let reason = match error.get("message")?.present() {
        Some(message) => message,
        None if error.is_object() => error.to_json()?,
        None => error,
    };
    Ok(Event::Close(Value::null(), reason))
}

/// `url` made absolute, with a `ws` or `wss` scheme.
pub fn web_address(url: &Value) -> Fallible {
    let address = super::url::Url::new(url, &page::base_url()?)?.href();
    match address.slice(0.0, 4.0)?.is("http") {
        true => Ok(super::fill("ws{}", &[&address.slice(4.0, f64::INFINITY)?])),
        false => Ok(address),
    }
}
