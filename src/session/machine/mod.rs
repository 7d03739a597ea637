//! What one tab decides about saved state. Nothing here waits, or knows of a browser.
//!
//! A change becomes a [`Patch`], and each stored [`Entry`] says which patches it includes. A tab
//! keeps the patches of the last few seconds, its own and those that it finds in the journal, and
//! applies any that an entry lacks. So a save that another overwrote is put back, and none counts
//! twice.
//!
//! One visit to storage goes: [`Tab::hear`] the journal, [`Tab::observe`] the mark and the index,
//! read entries, do any [`migration::job`] and start again, and then [`Tab::check`] or [`plan::save`].

mod entry;
mod history;
mod key;
mod layout;
mod log;
pub mod migration;

mod outcomes;
mod owner;
pub mod plan;
mod setup;
#[cfg(test)]
pub mod sim;
mod tab;

pub use crate::name::{Name, Names};
pub use entry::{App, Cause, Entries, Entry, Head, Patch, Refused, Rule, Slot, rebase};
pub use history::{Dot, History};
pub use layout::{Index, Layout, Mark};
pub use log::{Body, Note};
pub use migration::Job;
pub use outcomes::{Outcomes, Span};
pub use owner::Owner;
pub use plan::{Plan, Write};
pub use setup::{Medium, Now, Setup};
pub use tab::{Newer, Tab};
