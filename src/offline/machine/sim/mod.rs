//! The outbox's promise, checked in a simulated browser against a server that counts.
//!
//! [`world`] has the users and the troubles, [`machinery`] and [`page`] stand in for the browser and
//! the driver, and [`audit`] checks. Outcomes are saved by `session`'s own machine.

mod audit;
mod database;
mod machinery;
mod page;
mod server;
mod world;

use crate::sim::{explore, first_failure};
use {machinery::Flaw, world::run};

#[test]
fn the_simulation_keeps_the_promise() {
    explore(200, |seed| run(seed, None));
}

#[test]
fn the_simulation_finds_a_known_fault_that_is_put_back() {
    use Flaw::*;
    for flaw in [PageIsDelivery, RefreshFailsTheWrite, OutcomeGoesAtDispatch, FrozenTabKeepsItsTurn]
    {
        let seed = first_failure(0..2000, |seed| run(seed, Some(flaw)));
        println!("{flaw:?} took {} seeds", seed.expect("the flaw was not found") + 1);
    }
}
