//! Everything that touches JavaScript.
//!
//! An exception that passes through wasm frames skips destructors and leaks stack, and any value
//! can throw: through a getter, a proxy, or a global that a test replaced. So engines see only
//! [`Value`], whose every operation is checked, and browser APIs are reached through it too.

mod builtins;
pub mod bytes;
mod callback;
pub mod clock;
pub mod data;
pub mod encoding;
mod errors;
mod export;
pub mod fetch;
pub mod frames;
mod handle;
pub mod json;
mod latch;
mod local;
pub mod lock;
mod map;
pub mod markup;
mod names;
mod operators;
pub mod page;
mod promise;
pub mod protocols;
mod record;
pub mod response;
#[cfg(target_arch = "wasm32")]
mod runtime;
mod saver;
mod slots;
pub mod socket;
pub mod spares;
pub mod storage;
pub mod tabs;
pub mod tools;
pub mod upload;
pub mod url;
mod value;

pub use builtins::{List, promise_of_all, registered_symbol};
pub use callback::{Callback, Listener, Method, Registration, function, to_return};
pub use errors::{error, fill, log_error, type_error};
pub use handle::{Fallible, Value};
pub use latch::{Latch, Wait};
pub use local::Local;
pub use map::{Map, WeakMap};
pub use names::{global, text};
pub use operators::{ask_with_state, step};
pub use promise::{Deferred, microtask};
pub use record::Record;
pub use saver::Saver;
pub use slots::{Key, Slots};
pub use storage::Storage;
