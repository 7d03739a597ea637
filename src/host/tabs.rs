//! The channel between the tabs of one origin.

use super::{Callback, Value, page};
use wasm_bindgen::JsCast;
use web_sys::BroadcastChannel;

/// Closed on drop. Where there is no page there are no tabs, and it does nothing.
pub struct Channel {
    port: Option<BroadcastChannel>,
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
        let port = page::document().and_then(|_| BroadcastChannel::new(&name.as_string()?).ok());
        if let Some(port) = &port {
            port.set_onmessage(Some(on_message.function().unchecked_ref()));
            // Under jsdom it is Node's, which would keep the process alive.
            let _ = port.unchecked_ref::<Value>().invoke("unref", &[]);
        }
        Self { port, _on_message: on_message }
    }

    pub fn is_open(&self) -> bool {
        self.port.is_some()
    }

    /// Messages only repeat or point at what is stored, so one that can't be sent loses nothing.
    pub fn post(&self, message: &Value) {
        if let Some(port) = &self.port {
            let _ = port.post_message(message.as_ref());
        }
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some(port) = &self.port {
            port.close();
        }
    }
}
