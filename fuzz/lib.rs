//! The crate's parsers, by their paths: the crate itself is only ever a WebAssembly module.

extern crate alloc;

#[path = "../src/kernel"]
pub mod kernel {
    pub mod scan;
    pub mod url;
}

#[path = "../src/http/policy"]
pub mod http {
    pub mod header;
    pub mod media;
    pub mod prescan;
    pub mod retry_after;
    pub mod url;
}
