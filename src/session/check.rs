//! A visit that saves nothing: it finds what needs repair, and what other tabs have stored.

use super::driver::{Phase, Session};
use super::machine::Names;
use super::visit::Purpose;
use super::{restore, visit};
use crate::prelude::*;

/// Call it in turn.
pub async fn check(session: &Session, names: &Names) -> Fallible<()> {
    restore::restore(session)?;
    let clears = session.clears.get();
    if session.phase.get() != Phase::Saving {
        return Ok(());
    }
    let visit = visit::visit(session, Purpose::Check(names)).await?;
    if clears == session.clears.get() {
        restore::take_in(session, &visit.found.entries)
    } else {
        Ok(())
    }
}
