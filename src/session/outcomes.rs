//! Counts each of an outbox's outcomes once in each saved key.

use super::driver::{Phase, Session};
use super::{restore, turns};

use super::tree;
use crate::host::{Latch, List, Storage};
use crate::kernel::Store;
use crate::kernel::savers::{Outcome, Safety, Saver};
use crate::prelude::*;
use core::pin::Pin;

/// The floor may have risen meanwhile.
fn is_same(one: Outcome, other: Outcome) -> bool {
    (one.series, one.number) == (other.series, other.number)
}

/// Takes `after` as what an outcome makes of the state. Gives the changes that the store needs
/// to hold each key's latest value: the effect where it lacked that, and else what it had.
fn count(session: &Session, outcome: Outcome, action: &Value, after: &Value) -> Fallible<List> {
    let (state, changes, mut is_deferred) = (session.state(), List::new(), false);
    for name in session.all_names(after)? {
        let (value, mut tab) = (tree::pick(after, &name), session.tab()?);
        let Some(key) = tab.key_or_new(&name) else { continue };
        if session.parked.has(&name.as_str().into()) {
            is_deferred |= !key.includes(outcome);
            continue;
        }
        if !key.includes(outcome) {
            key.track(value, Some(outcome));
        }
        if !key.latest().is_same(&tree::pick(&state, &name)) {
            changes.push(&tree::change(&name, key.latest())?);
        }
    }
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

impl Saver for Session {
    fn serves(&self, store: &Store) -> bool {
        self.store() == *store
    }

    fn loaded(&self) -> Latch {
        self.restored.clone()
    }

    fn begin(&self) {
        self.report(self.track());
        self.outcome.replace(Some(Latch::default()));
    }

    fn end(self: Rc<Self>, outcome: Outcome, action: &Value) {
        let ended = self.outcome.take();
        self.report(
            count(&self, outcome, action, &self.state())
                .and_then(|it| restore::announce(&self, &it)),
        );
        ended.into_iter().for_each(|ended| ended.set(Ok(Value::default())));
    }

    fn redeliver(self: Rc<Self>, outcome: Outcome, action: &Value) {
        if self.phase.get() == Phase::Saving {
            self.report(run_where_lacking(&self, outcome, action));
        }
    }

    fn secure(self: Rc<Self>, outcome: Outcome) -> Pin<Box<dyn Future<Output = Safety>>> {
        self.pacer.cancel();
        let save = turns::save(&self, false);
        Box::pin(async move {
            let is_saved = save.await.is_ok_and(|is_saved| is_saved.is_truthy());
            let is_deferred =
                self.deferred.borrow().iter().any(|(other, _)| is_same(*other, outcome));

            match self.shelf.storage {
                _ if !is_saved || is_deferred => Safety::Unsaved,
                Storage::Memory(_) | Storage::Database => Safety::Safe,
                _ => Safety::SafeAfterAWhile,
            }
        })
    }
}
