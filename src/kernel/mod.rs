//! What engines share. There is one of each mechanism, and it is here.

mod backoff;
mod chain;
mod deadlines;
mod instance;
mod jobs;
mod lifecycle;
mod line;
mod listeners;
pub mod options;
mod reporter;
pub mod rolls;
mod router;
pub mod savers;
pub mod scan;
mod scheduler;
mod store;
mod table;
mod task;
mod timeline;
pub mod url;

pub use backoff::Backoff;
pub use instance::Instance;
pub use jobs::{Job, Jobs, Latest, Turn, abort_error};
pub use lifecycle::{Lifecycle, plain_error, reason_of, rejection_of};
pub use line::{Line, Place};
pub use listeners::Listeners;
pub use router::{Listener, Subscription};
pub use scheduler::Timer;
pub use store::{Store, action_types, step_of};
pub use table::{Registry, Table};
pub use task::{Task, Work};

/// A UUID follows. No encoding of URLs, forms or JSON changes any of its characters.
pub const TEMP_ID_PREFIX: &str = "oxide-temp-";
