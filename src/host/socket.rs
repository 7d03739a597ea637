//! One connection, through the browser's `WebSocket` or through socket.io-client.

use super::{Callback, Fallible, Record, Value, global, page, text};
use alloc::{rc::Rc, vec::Vec};

pub enum Event {
    Open,
    /// The name of a Socket.IO event, or `undefined`, and the data.
    Message(Value, Value),
    /// A WebSocket's close code, or `null`, and the reason.
    Close(Value, Value),
}

pub type Hear = Rc<dyn Fn(Event)>;

/// Closes on drop, and reports nothing from then on.
pub struct Socket {
    raw: Value,
    is_socket_io: bool,
    hear: Hear,
    callbacks: Vec<Callback>,
}

type Translate = fn(Value, Value) -> Fallible<Event>;

impl Socket {
    pub fn web(class: &Value, url: &Value, protocols: &Value, hear: Hear) -> Fallible<Self> {
        let raw = class.construct(&[url, protocols])?;
        let mut socket = Self { raw, is_socket_io: false, hear, callbacks: Vec::new() };
        socket.raw.set_at(text("binaryType"), text("arraybuffer"))?;
        // A close follows every error, and `ws` throws an error that has no listener.
        socket.raw.set_at(text("onerror"), Callback::unary(drop).function())?;
        let handlers: [(_, Translate); 3] = [
            ("onopen", |_, _| Ok(Event::Open)),
            ("onmessage", |event, _| Ok(Event::Message(Value::default(), event.get("data")?))),
            ("onclose", |event, _| Ok(Event::Close(event.get("code")?, event.get("reason")?))),
        ];
        for &(name, translate) in &handlers {
            let handler = socket.handler(translate);
            socket.raw.set_at(text(name), &handler)?;
        }
        Ok(socket)
    }

    /// Hears the named `events`, or all of the server's if that is `undefined`.
    pub fn io(
        io: &Value,
        url: &Value,
        options: Record,
        events: &Value,
        hear: Hear,
    ) -> Fallible<Self> {
        // One attempt on a manager of its own: reconnecting is the caller's business.
        let options = options.with("reconnection", &false.into()).with("forceNew", &true.into());
        let raw = io.call(&[url, &options.with("autoConnect", &true.into())])?;
        let mut socket = Self { raw, is_socket_io: true, hear, callbacks: Vec::new() };
        // An event with no data may have an acknowledgement in its place.
        let message = socket.handler(|event, data| {
            Ok(Event::Message(event, if data.is_function() { Value::default() } else { data }))
        });
        if events.is_undefined() {
            socket.raw.invoke("onAny", &[&message])?;
        }
        for event in events.items()? {
            socket
                .raw
                .invoke("on", &[&event, &message.invoke("bind", &[Value::undefined(), &event])?])?;
        }
        let handlers: [(_, Translate); 3] = [
            ("connect", |_, _| Ok(Event::Open)),
            ("disconnect", |reason, _| Ok(Event::Close(Value::null(), reason))),
            ("connect_error", |error, _| Ok(Event::Close(Value::null(), error.get("message")?))),
        ];
        for &(name, translate) in &handlers {
            let handler = socket.handler(translate);
            socket.raw.invoke("on", &[text(name), &handler])?;
        }
        Ok(socket)
    }

    fn handler(&mut self, translate: Translate) -> Value {
        let hear = self.hear.clone();
        let callback = Callback::new(move |first, second, _| {
            hear(translate(first, second)?);
            Ok(Value::default())
        });
        let function = callback.function().clone();
        self.callbacks.push(callback);
        function
    }

    /// A socket that is closing takes messages and loses them.
    pub fn is_open(&self) -> bool {
        match self.is_socket_io {
            true => self.raw.get("connected").is_ok_and(|connected| connected.is_truthy()),
            false => self.raw.get("readyState").is_ok_and(|state| state.as_number() == Some(1.0)),
        }
    }

    pub fn send(&self, event: &Value, data: &Value) -> Fallible {
        match self.is_socket_io {
            true => self.raw.invoke("emit", &[event, data]),
            false => self.raw.invoke("send", &[data]),
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.callbacks.clear();
        // Nothing more can be done for a socket that refuses. Socket.IO ignores the code.
        let _ = self.raw.invoke("close", &[&1000.into()]);
    }
}

/// `url` made absolute, with a `ws` or `wss` scheme and with `query` added.
pub fn web_address(url: &Value, query: &Value) -> Fallible {
    let address = global("URL").construct(&[url, &page::base_url()?])?;
    for name in query.keys()? {
        if let Some(value) = query.at(&name)?.present() {
            address.get("searchParams")?.invoke("set", &[&name, &value])?;
        }
    }
    let scheme = address.get("protocol")?.invoke("replace", &[text("http"), text("ws")])?;
    address.set_at(text("protocol"), &scheme)?;
    address.get("href")
}
