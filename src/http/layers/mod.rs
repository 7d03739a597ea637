//! One concern to a file. Each is a type with its own state that knows only the layer below.
//!
//! They are plain Rust, and are tested over a fake. They hold users' values, and look into them
//! only through a trait.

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
pub use decoding::{Decoding, Reader};
pub use layer::{Answer, Below, Caller, Clock, Layer, Stale};
pub use lifecycles::{Asker, Lifecycles};
pub use polling::{Polling, Rounds};
pub use progress::Progress;
pub use retries::Retries;
pub use selection::{Picker, Selection};
pub use sharing::Sharing;
pub use timeout::{Span, Timeout};
pub use transport::{Exchange, Network, Transport};
