//! Carries out the writes of a plan.

use super::driver::Session;
use super::machine::plan;
use super::machine::{App, Body, Dot, Index, Note, Plan, Rule, Write};
use super::merge::trim;
use crate::host::{Wait, storage::Transaction};
use crate::prelude::*;

/// A write that has begun. An entry's has its text.
type Begun<'a> = (&'a Write<Value>, Value, Wait);

/// The index under which a plan's entries count.
pub fn index_after(session: &Session, plan: &Plan<Value>) -> Fallible<Index> {
    let new = plan
        .writes
        .iter()
        .find_map(|write| if let Write::Index(it) = write { Some(it.clone()) } else { None });
    Ok(new.or(session.tab()?.layout.index.clone()).unwrap_or_else(|| session.new_index()))
}

/// Gives whether all was written, and reports what was not.
pub async fn perform(
    session: &Session,
    plan: &Plan<Value>,
    transaction: Transaction,
) -> Fallible<bool> {
    let (index, clears) = (index_after(session, plan)?, session.clears.get());
    let (mut begun, mut landed, mut failures) = (Vec::<Begun>::new(), Vec::new(), Vec::new());
    let (mut failed, mut is_stopped) = (Vec::new(), false);
    for write in plan.writes.iter().map(Some).chain([None]) {
        let is_barrier = |write: &Write<Value>| matches!(write, Write::Index(_) | Write::Mark(_));
        if write.is_none_or(is_barrier) || begun.last().is_some_and(|(last, ..)| is_barrier(last)) {
            for (write, text, end) in core::mem::take(&mut begun) {
                match end.await {
                    Ok(_) => landed.push((write, text)),
                    Err(failure) => {
                        is_stopped |= is_barrier(write);
                        failed.extend(write.name());
                        failures.push(failure);
                    }
                }
            }
            is_stopped |= write.is_some_and(is_barrier) && !failures.is_empty();
        }
        let Some(write) = write.filter(|_| !is_stopped) else { break };
        if write.name().is_some_and(|name| failed.contains(&name)) {
            continue;
        }
        match begin_write(session, Some(&transaction), &index, write) {
            Ok((text, end)) => begun.push((write, text, end)),
            Err(failure) => {
                is_stopped |= is_barrier(write);
                failed.extend(write.name());
                failures.push(failure);
            }
        }
    }
    let is_atomic = session.shelf.storage.is_database();
    if !(is_stopped && is_atomic) {
        let committed = transaction.commit().await;
        is_stopped |= committed.map_err(|failure| failures.push(failure)).is_err();
    }
    if clears == session.clears.get() {
        let mut tab = session.tab_now()?;
        for (write, text) in landed.into_iter().filter(|_| !(is_stopped && is_atomic)) {
            if let Write::Entry(name, entry) = write {
                session.shelf.remember(index.version, name, text, Some(entry.clone()));
            }
            if !matches!(write, Write::Note(_)) {
                plan::wrote(&mut tab, write);
            }
        }
        plan::ended(&mut tab, plan, &|name| !is_stopped && !failed.contains(&name));
    }
    withdraw(session, &session.journal.excess())?;
    failures.extend((!plan.writes.is_empty()).then(|| session.shelf.jar().renew().err()).flatten());
    let is_written = failures.is_empty();
    failures.into_iter().for_each(|failure| session.warnings.add(failure));
    Ok(is_written)
}

#[inline(never)]
pub fn begin_write(
    session: &Session,
    visit: Option<&Transaction>,
    index: &Index,
    write: &Write<Value>,
) -> Fallible<(Value, Wait)> {
    let (shelf, mut stored) = (&session.shelf, Value::default());
    if let Write::Entry(name, entry) = write {
        stored = shelf
            .codec
            .write_entry(entry)
            .inspect_err(|_| drop(withdraw(session, &session.journal.own())))?;
        if session.options.serializer.is_none() {
            session.warnings.check_collections(name, &entry.value, &stored);
        }
    }
    let put = || match write {
        Write::Index(index) => shelf.put_index(visit, index),
        Write::Mark(mark) => shelf.put_mark(visit, *mark),
        Write::Entry(name, _) => shelf.put_entry(visit, index, name, &stored),
        Write::Note(note) => {
            if session.journal.post(shelf, &trimmed(session, note)) {
                plan::wrote(&mut *session.tab()?, write);
            }
            Ok(Wait::now_or_later(Ok(Value::default())))
        }
        Write::Remove(version, name) => {
            let mut end =
                shelf.put(visit, &shelf.keys.entry(*version, name, false), Value::undefined())?;
            if index.is_apart {
                end = shelf.put(
                    visit,
                    &shelf.keys.entry(*version, name, true),
                    Value::undefined(),
                )?;
            }
            Ok(end)
        }
    };
    // The journal gives way when storage is full.
    let retry = |failure| match session.journal.own() {
        own if own.is_empty() || shelf.storage.is_database() => Err(failure),
        own => withdraw(session, &own).and_then(|()| put()),
    };
    let end = put().or_else(retry)?;
    Ok((stored, end))
}

/// The app's serialiser or `merge` function may need all of a value.
fn trimmed(session: &Session, note: &Note<Value>) -> Note<Value> {
    let mut note = note.clone();
    if let Body::Patch(patch) = &mut note.body
        && !patch.stands_alone()
        && !patch.owner.is_new
        && session.options.serializer.is_none()
        && session.rules.rule(&patch.name) == Rule::ByParts
    {
        (patch.base, patch.mine) = trim(&patch.base, &patch.mine, 0);
    }
    note
}

/// Takes this tab's notes out of localStorage early.
fn withdraw(session: &Session, dots: &[Dot]) -> Fallible<()> {
    if !dots.is_empty() && !session.shelf.storage.is_database() {
        session.journal.remove(&session.shelf, None, dots);
        session.tab()?.keep_listed(&|dot| session.journal.has(&session.shelf, dot));
    }
    Ok(())
}
