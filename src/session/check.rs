//! A visit that saves nothing: it finds what needs repair, and removes what no longer counts.

use super::driver::{Phase, Session};
use super::machine::Entries;
use super::stored::Journal;
use super::visit::{Purpose, Visit};
use super::{restore, visit};
use crate::prelude::*;

/// Call it in turn.
pub async fn check(session: &Session, names: Vec<String>) -> Fallible<()> {
    restore::restore(session)?;
    let clears = session.clears.get();
    if session.phase.get() != Phase::Saving {
        return Ok(());
    }
    let entries = tidy(session, visit::visit(session, Purpose::Check(names)).await?, false).await?;
    if clears == session.clears.get() { restore::take_in(session, &entries) } else { Ok(()) }
}

/// Ends a visit, and gives its entries.
pub async fn tidy(session: &Session, visit: Visit, is_loading: bool) -> Fallible<Entries<Value>> {
    let Visit { transaction, entries, mut listed, .. } = visit;
    let (expired, layout) =
        session.tab_now().map(|mut tab| (tab.check(&entries, is_loading), tab.layout.clone()))?;
    // A tab that lagged wrote them, or format 1's `clear` didn't know of them.
    let is_cleared = layout.index.is_none() && layout.mark.is_some();
    listed.retain(|key| {
        session
            .shelf
            .keys
            .entry_of(key)
            .is_some_and(|(version, _)| is_cleared || version < layout.version)
    });
    session.journal.remove(&session.shelf, Some(&transaction), &expired);
    // What stays is found again, so a failure here loses nothing.
    drop(session.shelf.remove(&transaction, &listed).await);
    if transaction.commit().await.is_ok() {
        Journal::remove_spares(&session.shelf, &expired);
    }
    Ok(entries)
}
