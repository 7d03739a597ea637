//! Structured concurrency for tasks and streams: `run`, `sleep`, `take`, `fork` and `race`.
//!
//! `tree` decides who ends when, and does no I/O. `members` carries that out, and `tools` is what
//! the app calls.

mod members;
mod missed;
#[cfg(test)]
mod sim;
mod tools;
mod tree;

pub use members::{Flow, Root};
pub use tools::kit;
