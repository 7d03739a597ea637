//! From what was read to the state.

use super::driver::{Phase, Session};
use super::machine::{Entries, Name, rebase};
use super::merge::Sides;
use super::{spelling, tree};
use crate::host::List;
use crate::host::storage::value_of;
use crate::prelude::*;

/// Gives the store's first state, with what is loaded by now.
pub fn seed(session: &Session, initial: Value) -> Fallible {
    session.rules.set_initial(initial.clone());
    session.add_keys(&initial)?;
    session.seeded.set(Ok(Value::default()));
    let Some(loaded) = session.loaded.take() else { return Ok(initial) };
    let changes = changes_from(session, &loaded, &initial)?;
    tree::assign_all(initial, &changes)
}

/// Puts what was loaded into a store that started without it.
pub fn restore(session: &Session) -> Fallible<()> {
    if session.store().is_undefined() {
        return Ok(());
    }
    let Some(loaded) = session.loaded.take() else { return Ok(()) };
    // Saving would overwrite what could not be restored.
    if session.rules.initial().is_undefined() && loaded.has_any() {
        session.phase.set(Phase::Frozen);
        session.missed.close();
        return session.warnings.unwrapped().map_or(Ok(()), Err);
    }
    // Nothing is lost before the first save, so the console is spared until then.
    if session.options.on_error.is_some() {
        check_wrapped(session);
    }
    let changes = changes_from(session, &loaded, &session.state());
    if changes.is_err() {
        session.phase.set(Phase::Frozen);
    }
    announce(session, &changes?)
}

/// Without `wrap`, what is saved never comes back.
pub fn check_wrapped(session: &Session) {
    let saves_nothing = session.names.as_ref().is_some_and(|names| names.is_empty());
    let is_mistake = session.rules.initial().is_undefined() && !saves_nothing;
    if is_mistake
        && !session.store().is_undefined()
        && let Some(mistake) = session.warnings.unwrapped()
    {
        session.warnings.add(mistake);
    }
}

fn changes_from(session: &Session, loaded: &Entries<Value>, state: &Value) -> Fallible<List> {
    let (mut filled, mut start) = (Vec::new(), session.missed.defaults(session.rules.initial()));
    if let Some(chosen) = &session.names {
        for name in chosen.iter().filter(|name| loaded.get(name).is_none()) {
            if let Some(mistake) = spelling::mistake_in(name, chosen, &start) {
                session.warnings.add(mistake);
            }
        }
    }
    for (name, entry) in loaded.present() {
        let theirs = tree::with_defaults(&tree::pick(&start, name), &entry.value, 0);
        start = tree::with(&start, name, &theirs)?;
        filled.push(theirs);
    }
    if filled.is_empty() {
        session.missed.close();
    }
    // The actions that came meanwhile are run again on what they should have had.
    let (changes, redone) = (List::new(), session.missed.redo(start));
    for ((name, entry), theirs) in loaded.present().zip(&filled) {
        let mine = &tree::pick(state, name);
        let mut tab = session.tab()?;
        let Some(key) = tab.key_or_new(name) else { continue };
        let merged = match tree::is_mounted(&redone, name) {
            true => Ok(tree::pick(&redone, name)),
            false => rebase(name, Sides { base: key.base(), mine, theirs }, &session.rules),
        };
        let merged = merged.map_err(|refused| session.rules.failure(refused))?;
        key.load(entry, theirs.clone());
        key.track(merged.clone(), None);
        arrive(session, &changes, name, &merged)?;
    }
    // They may have moved something to a key that had no entry.
    for name in session.names_in(&redone)?.iter() {
        if loaded.get(name).is_none() && tree::is_mounted(&redone, name) {
            changes.push(&tree::change(name, &tree::pick(&redone, name))?);
        }
    }
    session.phase.set(Phase::Saving);
    Ok(changes)
}

/// With `sync`: brings what other tabs have stored to the state, whose own changes survive.
pub fn take_in(session: &Session, entries: &Entries<Value>) -> Fallible<()> {
    if !session.options.sync
        || session.phase.get() != Phase::Saving
        || session.store().is_undefined()
    {
        return Ok(());
    }
    session.track()?;
    let (changes, mut names) = (List::new(), session.tab()?.names_taken_over());
    entries.add_names_to(&mut names);
    for name in names.iter().filter(|name| session.is_chosen(name)) {
        let taken = session.tab_now()?.take_in(entries, name, &session.rules);
        if let Ok(Some(value)) = taken {
            arrive(session, &changes, name, &value)?;
        }
    }
    announce(session, &changes)
}

/// Adds a value that the machine already has to `changes`.
pub fn arrive(session: &Session, changes: &List, name: &Name, value: &Value) -> Fallible<()> {
    session.parked.delete(&value_of(name));
    session.arrived.borrow_mut().0.push(name.clone());
    changes.push(&tree::change(name, value)?);
    Ok(())
}

/// The values are in `meta.arg` because a serialiser may give any kind of value.
pub fn announce(session: &Session, changes: &List) -> Fallible<()> {
    if changes.length() > 0.0 {
        let restored = Record::action(text("oxide/session/restored"), &session.options.ns);
        let meta = Record::new().with("arg", changes);
        // Held back, so that a dispatch within this one doesn't park them too soon.
        let arrived = session.arrived.take();
        session.instance.emit(&session.store(), &restored.with("meta", &meta));
        session.arrived.replace(arrived);
        park(session)?;
    }
    Ok(())
}

/// `combineReducers` drops a key that it has no reducer for. Saving that would destroy the data,
/// so a value that the reducer dropped as it arrived is kept until its key appears.
pub fn park(session: &Session) -> Fallible<()> {
    let state = session.state();
    for name in session.arrived.take().iter() {
        let value = session.tab()?.key(name).map(|key| key.latest().clone()).unwrap_or_default();
        if !value.is_undefined() && !tree::is_mounted(&state, name) {
            session.parked.set(&value_of(name), &value);
        }
    }
    Ok(())
}
