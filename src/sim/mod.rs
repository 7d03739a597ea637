//! A browser for the machines' tests, in which one seed decides every order and fault.
//!
//! It has the parts that tabs share. A test adds its own machines, chooses what happens next, and
//! checks its invariants after each step.

mod browser;
mod local;

pub use browser::{Browser, Fault, Page, Tab};
pub use fastrand::Rng;
pub use local::{LAG, LocalStorage};

use std::{env, panic};

const MOST_FAILURES: usize = 10;

/// Runs `world` for each seed, and names the first few that fail.
///
/// `SEEDS=100000` sets how many there are in place of `usual`, `FROM_SEED` where they start, and
/// `SEED=17` runs one alone.
pub fn explore(usual: u64, world: impl Fn(u64) + panic::RefUnwindSafe) {
    let given = |name| env::var(name).ok().and_then(|text| text.parse().ok());
    let (from, count) = (given("FROM_SEED").unwrap_or(0), given("SEEDS").unwrap_or(usual));
    let seeds = given("SEED").map_or(from..from + count, |seed| seed..seed + 1);
    let has_failed = |seed: &u64| panic::catch_unwind(|| world(*seed)).is_err();
    let failed: Vec<_> = seeds.filter(has_failed).take(MOST_FAILURES).collect();
    assert!(failed.is_empty(), "The simulation failed for {failed:?}. SEED=n runs one again.");
}

/// For a world that has a known fault put back, to show that the checks can fail.
pub fn first_failure(
    mut seeds: core::ops::Range<u64>,
    world: impl Fn(u64) + panic::RefUnwindSafe,
) -> Option<u64> {
    seeds.find(|&seed| panic::catch_unwind(|| world(seed)).is_err())
}

/// Prints a line of a world's story when one seed runs alone.
macro_rules! trace {
    ($($format:tt)*) => {
        if *$crate::sim::IS_TRACING {
            println!($($format)*);
        }
    };
}
pub(crate) use trace;

pub static IS_TRACING: std::sync::LazyLock<bool> =
    std::sync::LazyLock::new(|| env::var("SEED").is_ok());
