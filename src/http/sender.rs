//! How other engines make requests: through the `send` of the `http` instance that they were given.

use crate::host::Wait;
use crate::kernel::{Store, options::mismatch};
use crate::prelude::*;
use core::cell::OnceCell;

pub struct Sender {
    /// The controls of a default instance, made on first use, unless the app gave its own.
    controls: OnceCell<Record>,
}

/// Aborts a request whose outcome is no longer wanted.
struct AbortOnDrop(Value);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        // It does nothing once the request has ended.
        let _ = self.0.invoke("abort", &[]);
    }
}

impl Sender {
    /// `send` is what the shim found on the option `http`.
    pub fn new(owner: &Value, options: &Record, send: Value) -> Fallible<Self> {
        match options.given("http") {
            _ if send.is_function() => {
                Ok(Self { controls: Record::new().with("send", &send).into() })
            }
            Some(given) => Err(mismatch(owner, "http", text("the result of http()"), &given)),
            None => Ok(Self { controls: OnceCell::new() }),
        }
    }

    /// Gives `{data, status, statusText, headers, url}`. Dropping the wait aborts the request.
    pub fn send(&self, spec: &Value, store: &Store) -> Fallible<Wait> {
        if self.controls.get().is_none() {
            let _ = self.controls.set(super::create(Value::undefined())?);
        }
        let controls = self.controls.get().map_or(Value::undefined(), |controls| controls);
        let promise = controls.invoke("send", &[spec, store])?;
        Ok(promise.settled().and(AbortOnDrop(promise)))
    }
}
