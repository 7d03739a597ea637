//! The channel between the tabs of one origin.

use super::{Callback, Record, Value, global, page};

/// Closed on drop. Where there is no page there are no tabs, and it does nothing.
pub struct Channel {
    port: Value,
    _on_message: Callback,
}

impl Channel {
    /// `on_message` hears every other channel of this name, and never this one.
    pub fn open(name: &Value, on_message: impl Fn(Value) + 'static) -> Self {
        let hear = move |event: Value| on_message(event.get("data").unwrap_or_default());
        Self::connect(name, Callback::unary(hear))
    }

    #[inline(never)]
    fn connect(name: &Value, on_message: Callback) -> Self {
        let port =
            page::document().and_then(|_| global("BroadcastChannel").construct(&[name]).ok());
        let port = Record::ours(port.unwrap_or_default()).with("onmessage", on_message.function());
        // Under jsdom it is Node's, which would keep the process alive.
        let _ = port.invoke("unref", &[]);
        Self { port: port.into(), _on_message: on_message }
    }

    /// Messages only point at what is stored, so one that can't be sent loses nothing.
    pub fn post(&self, message: &Value) {
        let _ = self.port.invoke("postMessage", &[message]);
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        let _ = self.port.invoke("close", &[]);
    }
}
