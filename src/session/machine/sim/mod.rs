//! Tabs that edit, save, reload and crash in an order that a seed decides.

mod app;
mod ledger;
mod page;
pub mod sessions;
mod world;

use crate::sim::{explore, first_failure};
use world::{Flaw, World};

#[test]
fn simulation_of_tabs_loses_nothing() {
    explore(600, |seed| World::new(seed, None).run());
}

#[test]
fn migrations_that_race_lose_and_revive_nothing() {
    [9981, 75_101].into_iter().for_each(|seed| World::new(seed, None).run());
}

/// Each of these is a way in which a simpler design loses data.
#[test]
fn simulation_finds_a_flaw_that_is_put_back() {
    for flaw in [Flaw::NoJournal, Flaw::SpareWins, Flaw::ReadThenWrite] {
        let seed = first_failure(0..2000, |seed| World::new(seed, Some(flaw)).run());
        println!("{flaw:?} took {} seeds", seed.expect("the flaw was not found") + 1);
    }
}
