//! HTTP's decisions and parsers, in plain Rust: text and the time go in, answers come out.

pub mod events;
pub mod header;
pub mod lru;
pub mod media;
pub mod multipart;
pub mod prescan;
pub mod progress;
pub mod retry;
pub mod retry_after;
pub mod url;
