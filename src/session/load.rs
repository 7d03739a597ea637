//! The first reading of storage.

use super::driver::{Phase, Session};
use super::machine::migration;
use super::machine::{Entries, add_name};
use super::stored::fold_spares;
use super::visit::Purpose;
use super::{check, clear, restore, turns, visit};
use crate::host::microtask;
use crate::kernel::Work;
use crate::prelude::*;

/// With synchronous storage, all is read before this returns, in time for the first state.
pub fn load(session: &Rc<Session>) -> Work {
    let (session, place) = (session.clone(), session.line.join());
    Box::pin(async move {
        let mut read = read_all(&session).await;
        if session.clears.get() > 0 {
            read = Ok(Vec::new());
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
        return clear::wipe(session).await.map(|()| Vec::new());
    }
    let stored = check::tidy(session, visit, true).await?;
    let is_first_run = session.tab()?.is_unsaved();
    if let Some(adoption) = session.adoption.as_ref().filter(|_| is_first_run) {
        if session.names.is_none() {
            wait_for_initial_state(session).await?;
        }
        let (saved, initial) = (session.names.as_deref(), session.rules.initial());
        if let Some((state, version)) =
            adoption.state(&session.shelf.storage, saved, &initial).await?
        {
            let values = visit::migrate(session, state, version).await?;
            if session.clears.get() == 0 {
                migration::adopt(&mut *session.tab()?, values);
            }
        }
    }
    let (tab, mut entries) = (session.tab()?, Vec::new());
    let mut names = tab.names_taken_over();
    stored.iter().for_each(|(name, _)| add_name(&mut names, name));
    names.retain(|name| session.names.as_ref().is_none_or(|chosen| chosen.contains(name)));
    for name in names {
        let entry =
            tab.latest(&stored, &name, &session.rules).map_err(|it| session.rules.failure(it))?;
        entries.push((name, entry));
    }
    Ok(entries)
}

/// The store is usually made right after the session. If not, there is no telling when.
async fn wait_for_initial_state(session: &Session) -> Fallible<()> {
    let seeded = session.seeded.clone();
    session.spawn(Box::pin(async move {
        seeded.set(microtask().await);
        Ok(Value::default())
    }));
    session.seeded.clone().await.map(drop)
}

/// For when both the store and what was read may be there. Saves what was migrated or repaired
/// without waiting, since a closing page couldn't.
pub fn settle_in(session: &Rc<Session>) {
    let (owner, session) = (session, session.clone());
    owner.spawn(Box::pin(async move {
        // The store may be under construction.
        microtask().await?;
        if session.store().is_undefined() {
            return Ok(Value::default());
        }
        session.report(restore::restore(&session));
        if session.phase.get() != Phase::Loading {
            session.restored.set(Ok(Value::default()));
            turns::follow_up(&session);
            // A middleware that is added late has missed changes.
            session.report(session.track());
            if session.tab()?.is_changed() {
                session.pacer.poke();
            }
        }
        Ok(Value::default())
    }));
}
