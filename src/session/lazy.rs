//! Saved state whose reducer is injected later.

use super::{driver::Session, tree};
use super::{outcomes, restore};
use crate::host::{List, storage::name_of};
use crate::prelude::*;

/// Gives the parked values whose reducers have come to the state.
pub fn unpark(session: &Session) -> Fallible<()> {
    if session.parked.len() == 0 {
        return Ok(());
    }
    let (state, changes) = (session.state(), List::new());
    for name in session.parked.keys().iter().filter_map(name_of) {
        let name = &name;
        if tree::is_mounted(&state, name) {
            let defaults = tree::pick(&state, name);
            session.rules.set_initial(tree::with(&session.rules.initial(), name, &defaults)?);
            let mut tab = session.tab()?;
            let Some(key) = tab.key(name) else { continue };
            key.fill(&|stored| tree::with_defaults(&defaults, stored, 0));
            restore::arrive(session, &changes, name, key.latest())?;
        }
    }
    restore::announce(session, &changes)?;
    if changes.length() > 0.0 {
        for (outcome, action) in &session.deferred.take() {
            outcomes::run_where_lacking(session, *outcome, action)?;
        }
    }
    Ok(())
}
