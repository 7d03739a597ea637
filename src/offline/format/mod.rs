//! The machine's values as they are stored. See docs/formats.md.
//!
//! A reader gives `None` for a value that is damaged or in an unknown format.

mod fields;
pub mod head;
mod keys;
pub mod old;
pub mod rows;
pub mod wishes;

pub use fields::list;
pub use keys::{Keys, Listed};
