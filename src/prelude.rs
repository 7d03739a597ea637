//! The names that nearly every driver needs.

pub use crate::host::{Fallible, Record, Value, error, text, type_error};
pub use crate::vectors::{Bisect, Gather, Sift};
pub use alloc::{boxed::Box, rc::Rc, rc::Weak, string::String, vec::Vec};
pub use core::cell::{Cell, RefCell};
