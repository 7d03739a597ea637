//! What `replay(options)` and its controls accept.

use crate::host::clock;
use crate::kernel::options::*;
use crate::prelude::*;

/// The type of the action that holds the starting state.
pub const START: &str = "oxide/replay/start";

options! {
    pub struct Options {
        pub ns: Value [STRING] = text("app").clone(),
        pub storage: Value [STRING | OBJECT | FUNCTION] = text("indexedDB").clone(),
        pub url: Value [STRING],
        pub http: Option<Value> [FUNCTION],
        pub retry: Value [COUNT | OBJECT | FALSE] = 10.into(),
        pub redact: Value [ARRAY | FUNCTION | items(STRING)],
        pub max_actions: f64 [COUNT] = 100_000.0,
        pub on_status: Option<Value> [FUNCTION],
        pub on_error: Option<Value> [FUNCTION],
    }

    pub struct PlayOptions {
        pub speed: Option<Value> [ANY],
        pub paused: bool [BOOLEAN],
    }
}

/// The option `maxActions`.
#[derive(Clone, Copy)]
pub struct Limit(pub f64);

impl Limit {
    pub fn error(self) -> Value {
        let template = "A recording is over {} actions. If that is meant, raise the option \
                        \"maxActions\".";
        error("LimitError", template, &[&self.0.into()])
    }
}

pub fn speed_of(given: &Value) -> Fallible<f64> {
    let speed = given.as_number().filter(|speed| *speed > 0.0);
    speed.ok_or_else(|| mismatch(text("replay"), "speed", text("a number above 0"), given))
}

/// A token is a segment of a URL, where `.` and `..` would name another place.
pub fn checked_token(token: Value) -> Fallible {
    if token.is_string() && token.is_truthy() && !token.is(".") && !token.is("..") {
        return Ok(token);
    }
    let expected = text("a string other than \"\", \".\" and \"..\"");
    Err(mismatch(text("replay"), "token", expected, &token))
}

pub fn token_or_new(token: Value) -> Fallible {
    token.present().map_or_else(|| Ok(clock::unique()), checked_token)
}
