//! How the outbox and the sessions of one store, which don't know each other, count an outcome once.
//!
//! Each saved key records which outcomes it includes, in the same write as its value. The outbox
//! keeps an outcome until that is safely stored, and offers it again after a crash.
//!
//! The two may live in different instances of the module, so they meet on the store and call each
//! other as JavaScript. An outbox is a function, which hears that a session was cleared. A session
//! is a [`Saver`].

use super::{
    Store,
    rolls::{Role, members},
};
use crate::host::{Saver, Wait};
use crate::prelude::*;

/// The end of one queued request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// A random number below 2^53 that names the outbox's count, so a new count is told from it.
    pub series: u64,
    /// 1, 2, 3 and so on within the series.
    pub number: u64,
    /// The outbox has let go of every outcome below this one, so none of those comes again.
    pub floor: u64,
}

impl Outcome {
    pub fn from_value(value: &Value) -> Self {
        let [series, number, floor] =
            ["series", "number", "floor"].map(|name| value.number_or(name, 0.0) as u64);
        Self { series, number, floor }
    }

    #[inline(never)]
    fn to_value(self) -> Value {
        let record = Record::new().with_number("series", self.series as f64);
        let record = record.with_number("number", self.number as f64);
        record.with_number("floor", self.floor as f64).into()
    }
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    /// A crash can't take it back, or nothing saves it.
    Safe,
    /// It is written to a storage that never says when it has reached the disk.
    SafeAfterAWhile,
    /// A save failed, or a saved key that lacks it has no reducer yet.
    Unsaved,
}

impl Safety {
    pub fn to_value(self) -> Value {
        f64::from(self as u8).into()
    }

    fn from_value(value: &Value) -> Self {
        match value.as_number() {
            Some(0.0) => Self::Safe,
            Some(1.0) => Self::SafeAfterAWhile,
            _ => Self::Unsaved,
        }
    }
}

/// Whether an outbox may have requests from an earlier page. Its first action then lists them.
pub fn has_stored_outbox(store: &Store) -> bool {
    members(store, Role::Outbox).into_iter().any(|outbox| Record::ours(outbox).flag("isStored"))
}

/// Kept outcomes must not bring back what a session held before it was cleared.
pub fn tell_cleared(store: &Store) {
    members(store, Role::Outbox).iter().for_each(|outbox| drop(outbox.call(&[])));
}

/// The sessions that a store has now. Each reports its own errors.
#[derive(Default)]
pub struct Savers(Vec<Value>);

impl Savers {
    pub fn of(store: &Store) -> Self {
        Self(members(store, Role::Session))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Waits for one that has yet to load. Use the other methods only once there is none.
    pub fn loading(&self) -> Option<Wait> {
        let promise = self.each().find_map(|saver| saver.loading().ok()?.present());
        promise.map(|promise| promise.settled())
    }

    /// `dispatch` gives the outcome to the store, and returns the action that it made of it.
    pub fn deliver(&self, outcome: Outcome, dispatch: &mut dyn FnMut() -> Value) {
        self.each().for_each(|saver| drop(saver.begin()));
        let action = dispatch();
        self.each().for_each(|saver| drop(saver.end(&outcome.to_value(), &action)));
    }

    /// For an outcome that was dispatched before, in a page that may be gone. No middleware sees it.
    pub fn redeliver(&self, outcome: Outcome, action: &Value) {
        self.each().for_each(|saver| drop(saver.redeliver(&outcome.to_value(), action)));
    }

    fn each(&self) -> impl Iterator<Item = &Saver> {
        self.0.iter().map(Saver::of)
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    /// Saves now, and says how safe the outcome then is.
    pub async fn secure(&self, outcome: Outcome) -> Safety {
        let mut worst = Safety::Safe;
        for saver in self.each() {
            let answer = Wait::of(saver.secure(&outcome.to_value())).await;
            worst = worst.max(Safety::from_value(&answer.unwrap_or_default()));
        }
        worst
    }
}
