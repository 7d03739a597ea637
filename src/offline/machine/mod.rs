//! The outbox of one page, with no I/O: [`Outbox`] takes events and gives commands.
//!
//! Storage is the only truth, and it changes only in transactions that begin by bringing the page's
//! [`book`] up to date. So each decision is made on all that is stored, and no lock guards it.
//!
//! | File | Decides |
//! | --- | --- |
//! | [`wish`] | What a request, an answer, a discard or a logout does to what is stored |
//! | [`backlog`] | Which wishes a transaction carries out |
//! | [`courier`], [`course`] | What this page sends, and whether it tries again |
//! | [`keeper`] | Which outcomes it dispatches, and when it lets them go |
//! | [`news`] | When the stores hear of the lists |
//! | [`pace`] | When it opens a transaction |
//! | [`presence`], [`peers`] | Whether another page is gone or frozen |

mod backlog;
mod book;
mod courier;
mod course;
mod keeper;
mod news;
mod outbox;
mod pace;
mod peers;
mod presence;
mod protocol;
mod rows;
#[cfg(test)]
mod sim;
mod wish;

pub use course::{Verdict, Witness};
pub use outbox::Outbox;
pub use protocol::*;
pub use rows::*;
pub use wish::{Change, Scope, Wish, retried_with};
