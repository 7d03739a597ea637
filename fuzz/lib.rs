//! The crate's parsers, by their paths: the crate itself is only ever a WebAssembly module.

extern crate alloc;

#[path = "../src/kernel"]
pub mod kernel {
    pub mod scan;
    pub mod url;

    /// The file that has the real one needs the browser.
    pub mod savers {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Outcome {
            pub series: u64,
            pub number: u64,
            pub floor: u64,
        }
    }
}

#[path = "../src/name.rs"]
pub mod name;
#[path = "../src/vectors.rs"]
pub mod vectors;

mod prelude {
    pub use crate::vectors::{Bisect, Gather, Sift};
    pub use alloc::{rc::Rc, string::String, vec::Vec};
}

#[path = "../src/http/policy"]
pub mod http {
    pub mod events;
    pub mod header;
    pub mod media;
    pub mod prescan;
    pub mod retry_after;
    pub mod url;
}

#[path = "../src/session"]
#[allow(dead_code, unused_imports)]
pub mod session {
    pub mod merge;

    pub mod machine {
        mod entry;
        mod history;
        
        mod outcomes;
        mod owner;
        pub use {entry::*, history::*,  outcomes::*, owner::*};
    }

    pub mod stored {
        pub mod numbers;
    }
}
