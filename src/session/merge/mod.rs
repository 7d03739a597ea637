//! What two sides made of one value: this tab, and another tab or an earlier visit.
//!
//! Objects merge by field, and lists by item. Where both sides changed anything else, mine is the
//! later change and wins.

mod data;
#[cfg(test)]
pub mod json;
mod labels;
mod lists;
mod places;
mod table;
#[cfg(test)]
mod tests;
mod three_way;
mod trim;

pub use data::{DEEPEST, Data, Kind, is_another, is_copy};
pub use places::{Place, made, nulled};
pub use three_way::{Sides, merge};
pub use trim::trim;
