//! The first reading of storage.

use super::driver::{Phase, Session};
use super::machine::{Entries, migration};
use super::stored::fold_spares;
use super::visit::Purpose;
use super::{clear, migrate, restore, turns, visit};
use crate::host::{Latch, microtask};
use crate::kernel::Work;
use crate::prelude::*;

/// With synchronous storage, all is read before this returns, in time for the first state.
pub fn load(session: &Rc<Session>) -> Work {
    let (session, place) = (session.clone(), session.line.join());
    Box::pin(async move {
        let mut read = read_all(&session).await;
        if session.clears.get() > 0 {
            read = Ok(Entries::default());
        }
        let failure = read.map(|entries| session.loaded.set(Some(entries)));
        if failure.is_err() {
            session.phase.set(Phase::Frozen);
            session.missed.close();
        }
        drop(place);
        // The store may be under construction, and `onError` may want it.
        microtask().await?;
        session.report(restore::restore(&session));
        session.report(failure);
        session.warn();
        settle_in(&session);
        Ok(Value::default())
    })
}

/// What is stored, at our version.
async fn read_all(session: &Rc<Session>) -> Fallible<Entries<Value>> {
    if session.shelf.storage.is_database() {
        fold_spares(&session.shelf).await?;
    }
    let visit = visit::visit(session, Purpose::Load).await?;
    if visit.is_expired {
        drop(visit);
        return clear::wipe(session).await.map(|()| Entries::default());
    }

    let is_first_run = session.tab()?.is_unsaved();
    if let Some(adoption) = session.adoption.as_ref().filter(|_| is_first_run) {
        if session.names.is_none() {
            wait_for_initial_state(session).await?;
        }
        let (saved, initial) = (session.names.as_ref(), session.rules.initial());
        if let Some((state, version)) =
            adoption.state(&session.shelf.storage, saved, &initial).await?
        {
            let values =
                migrate::values_in(session, &migrate::begin(session, state, version).await?)?;
            if session.clears.get() == 0 {
                migration::adopt(&mut *session.tab()?, &values);
            }
        }
    }
    latest(session, &visit.found.entries)
}

/// The entries to restore, with any migration and every patch.
fn latest(session: &Session, stored: &Entries<Value>) -> Fallible<Entries<Value>> {
    let (tab, mut entries) = (session.tab()?, Entries::default());
    let mut names = tab.names_taken_over();
    stored.add_names_to(&mut names);
    for name in names.iter().filter(|name| session.is_chosen(name)) {
        let entry = tab.latest(stored, name, &session.rules);
        entries.add(name, entry.map_err(|it| session.rules.failure(it))?);
    }
    Ok(entries)
}

/// The store is usually made right after the session. If not, there is no telling when.
fn wait_for_initial_state(session: &Rc<Session>) -> Latch {
    session.after(microtask(), |session, waited| {
        session.seeded.set(waited);
        Ok(())
    });
    session.seeded.clone()
}

/// For when both the store and what was read may be there. Saves what was migrated or repaired
/// without waiting, since a closing page couldn't.
pub fn settle_in(session: &Rc<Session>) {
    // The store may be under construction.
    session.after(microtask(), |session, waited| {
        waited?;
        if session.store().is_undefined() {
            return Ok(());
        }
        session.report(restore::restore(session));
        if session.phase.get() != Phase::Loading {
            session.restored.set(Ok(Value::default()));
            turns::follow_up(session);
            // A middleware that is added late has missed changes.
            session.report(session.track());
            if session.tab()?.is_changed() {
                session.pacer.poke();
            }
        }
        Ok(())
    });
}
