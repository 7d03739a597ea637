//! An idle user.
