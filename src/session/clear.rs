//! Removes all that is stored.

use super::driver::{Phase, Session};
use super::machine::plan;
use super::machine::{Index, Write};
use super::visit;
use super::visit::LEAST_LIFE;
use crate::host::spares;
use crate::kernel::{Work, savers::tell_cleared};
use crate::prelude::*;

/// The state stays as it is, and counts as unchanged from now.
pub fn clear(session: &Rc<Session>) -> Fallible<Work> {
    session.instance.alive()?;
    session.parked.clear();
    session.track()?;
    session.tab()?.begin_clear();
    session.clears.set(session.clears.get() + 1);
    session.pacer.cancel();
    session.deferred.take();
    session.missed.close();
    session.loaded.take();
    tell_cleared(&session.store());
    let (session, place) = (session.clone(), session.line.join());
    Ok(Box::pin(async move {
        place.turn().await?;
        let wiped = wipe(&session).await;
        if wiped.is_ok() {
            session.phase.set(Phase::Saving);
            session.restored.set(Ok(Value::default()));
        }
        session.report(wiped.clone());
        wiped.map(|()| Value::default())
    }))
}

pub async fn wipe(session: &Session) -> Fallible<()> {
    let (shelf, keys) = (&session.shelf, &session.shelf.keys);
    let transaction = shelf.storage.begin().await?;
    visit::hear_journal(session, &transaction, false).await?;
    let (mark, index) =
        (shelf.mark(&transaction).await?, shelf.index(&transaction).await?.unwrap_or_default());
    let mut doomed = shelf.list(&transaction).await?;
    doomed.retain(|key| !keys.is_mark(key));
    if !shelf.can_list() {
        let own = Index { names: session.all_names(&session.state())?, ..session.new_index() };
        let is_apart = index.as_ref().is_some_and(|index| index.is_apart);
        for listing in index.iter().chain([&own]) {
            listing.names.iter().for_each(|name| {
                doomed.append(&mut shelf.keys_of(listing.version, name, is_apart))
            });
        }
    }
    // Whichever version stored it, it goes.
    drop(session.tab_now()?.observe(mark, index, LEAST_LIFE.get()));
    let (life, mark) = session.tab()?.next_life();
    // With no index, the next start would adopt the old data again.
    let index = session.adoption.as_ref().map(|_| Index { life, ..session.new_index() });
    // The index is last where it alone tells what is left to remove.
    let at = if shelf.can_list() { 0 } else { doomed.len() };
    doomed.splice(at..at, index.is_none().then(|| keys.index.clone()));
    shelf.remove(&transaction, &doomed).await?;
    if let Some(index) = &index {
        shelf.put_index(Some(&transaction), index)?.await?;
    }
    if let Some(mark) = mark {
        shelf.put_mark(Some(&transaction), mark)?.await?;
    }
    transaction.commit().await?;
    if shelf.storage.is_database() {
        spares::keys(&keys.prefix).iter().chain([&keys.index]).for_each(spares::remove);
    }
    LEAST_LIFE.set(LEAST_LIFE.get().max(life));
    let mut tab = session.tab()?;
    tab.end_clear();
    index.into_iter().for_each(|index| plan::wrote(&mut tab, &Write::Index(index)));
    shelf.forget();
    session.journal.forget();
    session.warnings.forget_damage();
    session.tell_other_tabs(None);
    Ok(())
}
