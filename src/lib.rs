//! The engines of redux-oxide, one per middleware and one Cargo feature each.
//!
//! Imports run one way: engines → [`kernel`] → [`host`]. `orchestrate` and `offline` use `http`;
//! the other engines don't know each other.

// A build of some engines leaves parts of the shared layers unused.
#![cfg_attr(not(feature = "all"), allow(dead_code, unused_imports))]

extern crate alloc;

mod host;
mod kernel;
mod prelude;
#[cfg(test)]
#[allow(dead_code, unused_imports, unused_macros)]
mod sim;

#[cfg(feature = "effects")]
mod effects;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "idle")]
mod idle;
#[cfg(feature = "loading")]
mod loading;
#[cfg(feature = "offline")]
mod offline;
#[cfg(feature = "orchestrate")]
mod orchestrate;
#[cfg(feature = "replay")]
mod replay;
#[cfg(feature = "session")]
mod session;
#[cfg(feature = "sockets")]
mod sockets;
#[cfg(feature = "timers")]
mod timers;
