//! Delays, intervals, watchdogs and a quiet store.
