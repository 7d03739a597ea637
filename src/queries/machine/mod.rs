//! The decisions of the query cache. Nothing here does I/O, reads a clock or looks into a value.
//!
//! All that is cached is a [`Node`] with a record: an entity, a page of an answer, a query, a note.
//! The driver tells the [`Cache`] what happened, calls `finish`, and brings the store, the requests
//! and the timers into line with the nodes that it returns.

mod cache;
mod graph;
mod node;
mod overlay;
#[cfg(test)]
mod sim;
mod watching;

pub use cache::{Answer, Cache, Fields};
pub use graph::MOMENT;
pub use node::{Kind, Node, Read, Ref, Watcher, World};
pub use overlay::{Edit, Run, Verdict, Write};
pub use watching::Occasion;
