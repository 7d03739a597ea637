//! The engines of redux-oxide, one per middleware.
//!
//! Imports run one way: engines → [`kernel`] → [`host`]. `orchestrate` and `offline` use `http`;
//! the other engines don't know each other.

extern crate alloc;

mod host;
mod kernel;
mod name;
mod prelude;
#[cfg(test)]
mod sim;
mod vectors;

mod effects;
mod http;
mod idle;
mod loading;
mod offline;
mod orchestrate;
mod queries;
mod replay;
mod session;
mod sockets;
mod timers;
