//! Requests.
//!
//! [`client`] takes one in, [`settings`] makes a [`message::Call`] of it, and the call goes down through
//! [`layers`] to `fetch`. Their order is in [`stack`]. [`policy`] has the parsers and decisions.

mod address;
mod app;
mod body;
mod client;
mod decode;
mod drop_in;
mod durable;
mod freeze;
mod front;
mod headers;
mod hooks;
mod layers;
mod links;
mod login;
mod message;
mod network;
mod pick;
mod policy;
mod polls;
mod query;
mod refresh;
mod retry;
mod sender;
mod settings;
mod spec;
mod stack;
mod stream;
#[cfg(test)]
mod tests;

pub use durable::refusal_check;
pub use policy::retry::{Attempt, Retry};
pub use sender::Sender;
pub use spec::check_spec;
