//! Removes all that is stored.

use super::driver::{Phase, Session};
use super::machine::{Names, Write, plan};
use super::visit::{LEAST_LIFE, Visit};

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
    let (shelf, visit) = (&session.shelf, Visit::begin(session, false).await?);
    let transaction = &visit.transaction;
    let listed = transaction.keys(&shelf.keys.prefix).await?;
    let doomed = doomed(session, &visit, &listed)?;
    let (life, writes) = next_life(session, &visit)?;
    shelf.remove(transaction, &doomed)?.await?;
    for write in &writes {
        shelf.put_barrier(Some(transaction), write)?.await?;
    }
    transaction.commit().await?;
    forget(session, life, &writes)
}

/// The keys to remove, in order.
fn doomed(session: &Session, visit: &Visit, listed: &Value) -> Fallible<Vec<Value>> {
    let (shelf, keys, mut doomed) = (&session.shelf, &session.shelf.keys, Vec::new());
    // With no index, the next start would adopt the old data again.
    let is_index_doomed = session.adoption.is_none();
    if shelf.can_list() && is_index_doomed {
        doomed.push(keys.index.clone());
    }
    listed
        .items()?
        .iter()
        .filter(|key| !keys.is_mark(key))
        .for_each(|key| doomed.push(key.clone()));
    if !shelf.can_list() {
        let (index, own) =
            (visit.index.clone().ok().flatten(), session.all_names(&session.state())?);
        let is_apart = index.as_ref().is_some_and(|index| index.is_apart);
        let mut add = |version, names: &Names| {
            for name in names.iter() {
                doomed.push(keys.entry(version, name, false));
                if is_apart {
                    doomed.push(keys.entry(version, name, true));
                }
            }
        };
        index.as_ref().inspect(|index| add(index.version, &index.names));
        add(session.options.version, &own);
        // The index is last, since it alone tells what is left to remove.
        if is_index_doomed {
            doomed.push(keys.index.clone());
        }
    }
    Ok(doomed)
}

/// The life that begins, and what is to be stored for it.
fn next_life(session: &Session, visit: &Visit) -> Fallible<(u64, Vec<Write<Value>>)> {
    let (mut tab, mut writes) = (session.tab_now()?, Vec::new());
    // Whichever version stored it, it goes.
    drop(tab.observe(visit.mark, visit.index.clone().ok().flatten(), LEAST_LIFE.get()));
    let (life, mark) = tab.next_life();
    if session.adoption.is_some() {
        writes.push(Write::Index(session.new_index(life)));
    }
    if let Some(mark) = mark {
        writes.push(Write::Mark(mark));
    }
    Ok((life, writes))
}

/// For when all is removed, and `writes` are stored.
fn forget(session: &Session, life: u64, writes: &[Write<Value>]) -> Fallible<()> {
    let shelf = &session.shelf;
    if shelf.storage.is_database() {
        spares::keys(&shelf.keys.prefix).iter().for_each(spares::remove);
        spares::remove(&shelf.keys.index);
    }
    LEAST_LIFE.set(LEAST_LIFE.get().max(life));
    let mut tab = session.tab()?;
    tab.end_clear();
    writes.iter().for_each(|write| plan::wrote(&mut tab, write));
    shelf.forget();
    session.journal.forget();
    session.warnings.damaged.take();
    session.tell_other_tabs(None);
    Ok(())
}
