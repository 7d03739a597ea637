//! The query cache. It knows lifecycles, and neither `http` nor `offline`.
//!
//! [`machine`] decides. [`mirror`] keeps it and the reducer's [`state`] alike, and a [`seat`] gives
//! it what happens in one store.

mod answers;
mod calls;
mod commit;
mod editing;
mod endpoint;
mod factory;
mod invalidation;
mod keys;
mod lifecycles;
mod machine;
mod mirror;
mod outbox;
mod reading;
mod reads;
mod records;
mod seat;
mod shape;
mod state;
mod steps;
mod tabs;
mod watch;
