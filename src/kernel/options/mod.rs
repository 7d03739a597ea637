//! Reads users' options into structs, and says what is wrong with them.

mod check;
pub mod declare;

pub use check::*;
pub(crate) use declare::{choices, options};
