//! Counts each of an outbox's outcomes once in each saved key.

use super::driver::{Phase, Session};
use super::{restore, tree, turns};
use crate::host::storage::value_of;
use crate::host::{Latch, List, Method, Storage};
use crate::kernel::rolls::{Membership, Role};
use crate::kernel::savers::{Outcome, Safety};
use crate::prelude::*;

/// The floor may have risen meanwhile.
fn is_same(one: Outcome, other: Outcome) -> bool {
    (one.series, one.number) == (other.series, other.number)
}

/// Takes `after` as what an outcome makes of the state. Gives the changes that the store needs
/// to hold each key's latest value: the effect where it lacked that, and else what it had.
fn count(session: &Session, outcome: Outcome, action: &Value, after: &Value) -> Fallible<List> {
    let (state, changes, mut is_deferred) = (session.state(), List::new(), false);
    for name in session.all_names(after)?.iter() {
        let (value, mut tab) = (tree::pick(after, name), session.tab()?);
        let Some(key) = tab.key_or_new(name) else { continue };
        if session.parked.has(&value_of(name)) {
            is_deferred |= !key.includes(outcome);
            continue;
        }
        if !key.includes(outcome) {
            key.track(value, Some(outcome));
        }
        if !key.latest().is_same(&tree::pick(&state, name)) {
            changes.push(&tree::change(name, key.latest())?);
        }
    }
    session.tab()?.track_owners();
    let mut deferred = session.deferred.borrow_mut();
    if is_deferred && !deferred.iter().any(|(other, _)| is_same(*other, outcome)) {
        deferred.push((outcome, action.clone()));
    }
    Ok(changes)
}

/// Runs the action through the reducer, for the saved keys that lack its outcome.
pub fn run_where_lacking(session: &Session, outcome: Outcome, action: &Value) -> Fallible<()> {
    session.track()?;
    let Some(after) = session.missed.reduce(&session.state(), action) else { return Ok(()) };
    restore::announce(session, &count(session, outcome, action, &after?)?)
}

/// Makes the session known to the outboxes of its store, until it is disposed of.
pub fn serve_outboxes(session: &Rc<Session>) -> Fallible<()> {
    let methods: &[Method<Session>] = &[
        ("loading", |session, _, _| match session.restored.is_set() {
            true => Ok(Value::default()),
            false => session.promise(Box::pin(session.restored.clone())),
        }),
        ("begin", |session, _, _| {
            session.report(session.track());
            session.outcome.replace(Some(Latch::default()));
            Ok(Value::default())
        }),
        ("end", |session, outcome, action| {
            let ended = session.outcome.take();
            let changes = count(session, Outcome::from_value(&outcome), &action, &session.state());
            session.report(changes.and_then(|changes| restore::announce(session, &changes)));
            ended.inspect(|ended| ended.set(Ok(Value::default())));
            Ok(Value::default())
        }),
        ("redeliver", |session, outcome, action| {
            if session.phase.get() == Phase::Saving {
                session.report(run_where_lacking(session, Outcome::from_value(&outcome), &action));
            }
            Ok(Value::default())
        }),
        ("secure", |session, outcome, _| secure(session, Outcome::from_value(&outcome))),
    ];
    let saver = Record::new().with_methods(session, methods).into();
    let membership = Membership::new(&session.store(), Role::Session, saver)?;
    session.instance.on_dispose(Box::new(move || drop(membership)));
    Ok(())
}

fn secure(session: &Rc<Session>, outcome: Outcome) -> Fallible {
    session.instance.alive()?;
    session.pacer.cancel();
    let (owner, session, save) = (session, session.clone(), turns::save(session, false));
    owner.promise(Box::pin(async move {
        let is_saved = save.await?.is_truthy();
        let is_deferred = session.deferred.borrow().iter().any(|it| is_same(it.0, outcome));
        let safety = match session.shelf.storage {
            _ if !is_saved || is_deferred => Safety::Unsaved,
            Storage::Memory(_) | Storage::Database => Safety::Safe,
            _ => Safety::SafeAfterAWhile,
        };
        Ok(safety.to_value())
    }))
}
