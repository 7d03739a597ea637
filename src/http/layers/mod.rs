//! One concern to a file. Each is a type with its own state that knows only the layer below.
//!
//! Those from [`Batching`] down are plain Rust, but for [`Decoding`] and [`Transport`], and are
//! tested over a fake. They hold users' values without looking into them.

mod auth;
mod batching;
mod cache;
mod changes;
mod contact;
mod decoding;
mod flight;
mod layer;
mod lifecycles;
mod polling;
mod progress;
mod retries;
mod selection;
mod sharing;
mod timeout;
mod transport;

pub use auth::Auth;
pub use batching::{Batches, Batching, Joining};
pub use cache::{Cache, Entry};
pub use changes::Changes;
pub use contact::Contact;
pub use decoding::Decoding;
pub use layer::{Answer, Below, Caller, Clock, Layer, Stale};
pub use lifecycles::Lifecycles;
pub use polling::Polling;
pub use progress::Progress;
pub use retries::Retries;
pub use selection::Selection;
pub use sharing::Sharing;
pub use timeout::Timeout;
pub use transport::Transport;
