//! What `sockets(options)`, `openSocket` and `sendToSocket` accept.

use super::{heartbeat::Heartbeat, reconnect::Reconnect};
use crate::kernel::{Backoff, options::*};
use crate::prelude::*;

options! {
    pub struct Options {
        pub class as "WebSocket": Option<Value> [FUNCTION],
        pub reconnect: Value [COUNT | OBJECT | FALSE],
        pub timeout: f64 [DURATION] = 20_000.0,
        pub max_queue: f64 [COUNT] = 1000.0,
        pub heartbeat: Value [OBJECT | FALSE],
        pub on_error: Option<Value> [FUNCTION],
    }

    pub struct Spec {
        pub url: Value [STRING | FUNCTION | REQUIRED],
        pub query: Value [OBJECT],
        pub token: Value [FUNCTION],
        pub protocols: Value [STRING | ARRAY],
        pub format: Format [STRING],
        pub io: Option<Value> [FUNCTION],
        pub io_options: Value [OBJECT],
        pub events: Option<Vec<Value>> [ARRAY | items(STRING)],
        pub reconnect: Option<Value> [COUNT | OBJECT | FALSE],
        pub timeout: Option<f64> [DURATION],
        pub max_queue: Option<f64> [COUNT],
        pub heartbeat: Option<Value> [OBJECT | FALSE],
        pub arg: Value [ANY],
    }

    pub struct Message {
        pub data: Value [ANY],
        pub event: Value [STRING] = text("message").clone(),
    }

    pub struct Question {
        pub data: Value [ANY],
        pub event: Value [STRING | REQUIRED],
        pub timeout: f64 [DURATION] = 30_000.0,
    }

    struct HeartbeatOptions {
        every: f64 [DURATION] = 30_000.0,
        timeout: f64 [DURATION] = 10_000.0,
        message: Value [ANY],
    }

    struct ReconnectOptions {
        limit: f64 [COUNT] = f64::INFINITY,
        delay: f64 [DURATION] = 500.0,
        max_delay: f64 [DURATION] = 30_000.0,
    }
}

choices! {
    pub enum Format { Json = "json", Raw = "raw" }
}

/// A count, `false`, or the whole options.
pub fn reconnect_from(given: &Value) -> Fallible<Reconnect> {
    let whole = if given.is_object() { given } else { Value::undefined() };
    let ReconnectOptions { limit, delay, max_delay } =
        ReconnectOptions::read(text("reconnect"), whole)?;
    Ok(Reconnect {
        limit: given.as_number().or(given.as_bool().map(|_| 0.0)).unwrap_or(limit),
        backoff: Backoff { first: delay, longest: max_delay },
        failures: 0,
    })
}

/// The heartbeat, if there is to be one, and its message or `undefined`.
pub fn heartbeat_from(given: &Value) -> Fallible<(Option<Heartbeat>, Value)> {
    if !given.is_object() {
        return Ok((None, Value::default()));
    }
    let owner = text("heartbeat");
    let HeartbeatOptions { every, timeout, message } = HeartbeatOptions::read(owner, given)?;
    if every == 0.0 || timeout == 0.0 {
        let name = if every == 0.0 { "every" } else { "timeout" };
        return Err(mismatch(owner, name, text("more than 0"), &0.into()));
    }
    Ok((Some(Heartbeat::new(every, timeout, !message.is_undefined())), message))
}
