//! A session in storage: its keys, their texts, and the reading and writing of them.
//! See docs/formats.md.

mod cookies;
mod format;
mod journal;
mod keys;
mod numbers;
mod released;
mod shelf;

pub use format::{Codec, unreadable};
pub use journal::Journal;
pub use keys::Keys;
pub use released::fold_spares;
pub use shelf::{Found, Shelf};
