//! What the app's own objects answer to: promises, Observables, async iterators and signals.

use super::{Callback, Fallible, Listener, Record, Value, global, text};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method, catch)]
    fn abort(this: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = unwrap)]
    fn unwrap_outcome(this: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = subscribe)]
    fn subscribe_with(this: &Value, observer: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch)]
    fn unsubscribe(this: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = next)]
    fn next_step(this: &Value) -> Result<Value, Value>;
    #[wasm_bindgen(method, catch, js_name = return)]
    fn finish(this: &Value) -> Result<Value, Value>;
}

impl Value {
    pub fn is_thenable(&self) -> bool {
        self.has_method("then")
    }

    /// What an object's `toJSON` gives, as a date's does; `None` if it has none.
    pub fn json_form(&self) -> Option<Fallible> {
        let method = self.is_object().then(|| self.get("toJSON").ok())??;
        method.is_function().then(|| method.call_on(self, &[]))
    }

    /// The promise of a lifecycle resolves even on failure; this one rejects. So does a command
    /// that no middleware took. Other values stay.
    pub fn unwrapped(self) -> Fallible {
        let is_command = || self.get("type").is_ok_and(|kind| kind.starts_with(text("oxide/")));
        match self.has_method("unwrap") && (self.is_thenable() || is_command()) {
            true => self.unwrap_outcome(),
            false => Ok(self),
        }
    }
}

/// Something of the app's that runs until it is told to stop.
pub enum Running {
    Promise(Value),
    /// An object with `unsubscribe`, or that function alone.
    Subscription(Value),
    Iterator(Value),
}

impl Running {
    /// Does nothing to a value that has no way to stop.
    pub fn stop(&self) -> Fallible {
        match self {
            Self::Promise(it) if it.has_method("abort") => it.abort(),
            Self::Subscription(it) if it.is_function() => it.call(&[]),
            Self::Subscription(it) if it.has_method("unsubscribe") => it.unsubscribe(),
            Self::Iterator(it) if it.has_method("return") => it.finish(),
            _ => Ok(Value::default()),
        }
    }
}

/// Aborts a request whose outcome is no longer wanted.
pub struct AbortOnDrop(pub Value);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        // It does nothing once the request has ended.
        let _ = self.0.abort();
    }
}

pub struct Observer {
    pub next: Callback,
    pub error: Callback,
    pub complete: Callback,
}

pub struct Observable<'a>(&'a Value);

impl<'a> Observable<'a> {
    pub fn of(source: &'a Value) -> Option<Self> {
        source.has_method("subscribe").then_some(Self(source))
    }

    pub fn subscribe(&self, observer: &Observer) -> Fallible<Running> {
        let functions = Record::new()
            .with("next", observer.next.function())
            .with("error", observer.error.function())
            .with("complete", observer.complete.function());
        self.0.subscribe_with(&functions).map(Running::Subscription)
    }
}

pub struct AsyncIterator(Value);

impl AsyncIterator {
    /// `None` if `source` is no async iterable.
    pub fn over(source: &Value) -> Fallible<Option<Self>> {
        let iterate = source.at(&global("Symbol").get("asyncIterator")?)?;
        iterate.is_function().then(|| iterate.call_on(source, &[]).map(Self)).transpose()
    }

    pub fn running(&self) -> Running {
        Running::Iterator(self.0.clone())
    }

    /// A promise of `{done, value}`.
    pub fn step(&self) -> Fallible {
        self.0.next_step()
    }
}

/// Calls `on_abort` when an `AbortSignal` aborts, or now if it has. `None` if it is no signal.
pub fn on_abort(signal: &Value, on_abort: Callback) -> Fallible<Option<Listener>> {
    if !signal.has_method("addEventListener") {
        return Ok(None);
    }
    if signal.get("aborted")?.is_truthy() {
        on_abort.function().call(&[])?;
    }
    Listener::named(signal, text("abort"), on_abort).map(Some)
}
