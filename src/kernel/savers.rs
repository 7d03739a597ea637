//! How the outbox and the sessions of one store, which don't know each other, count an outcome once.
//!
//! Each saved key records which outcomes it includes, in the same write as its value. The outbox
//! keeps an outcome until that is safely stored, and offers it again after a crash.

use super::Store;
use crate::host::{Latch, Local};
use crate::prelude::*;
use core::pin::Pin;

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

/// A session, as the outbox sees it.
pub trait Saver {
    fn serves(&self, store: &Store) -> bool;
    /// Is set once the saved state is in the store, or has turned out to be unreadable.
    fn loaded(&self) -> Latch;
    /// What the state does from here to `end` is the effect of an outcome.
    fn begin(&self);
    /// A key that included the outcome already gets its value back.
    fn end(self: Rc<Self>, outcome: Outcome, action: &Value);
    /// Runs the action through the saved keys that lack it, now or when their reducer comes.
    fn redeliver(self: Rc<Self>, outcome: Outcome, action: &Value);
    /// Saves now.
    fn secure(self: Rc<Self>, outcome: Outcome) -> Pin<Box<dyn Future<Output = Safety>>>;
}

/// An outbox, as a session sees it.
pub trait Keeper {
    /// A session of `store` was cleared. Kept outcomes must not bring back what it held.
    fn cleared(self: Rc<Self>, store: &Store);
}

struct Roll<T: ?Sized>(RefCell<Vec<Weak<T>>>);

impl<T: ?Sized> Roll<T> {
    fn add(&self, member: Weak<T>) {
        let mut members = self.0.borrow_mut();
        // Only now and then, since a server makes a store for each request.
        if members.len().is_power_of_two() {
            members.retain(|member| member.strong_count() > 0);
        }
        members.push(member);
    }

    fn living(&self) -> Vec<Rc<T>> {
        self.0.borrow().iter().filter_map(Weak::upgrade).collect()
    }
}

static SAVERS: Local<Roll<dyn Saver>> = Local::new(|| Roll(RefCell::default()));
static KEEPERS: Local<Roll<dyn Keeper>> = Local::new(|| Roll(RefCell::default()));

pub fn add_saver(saver: Weak<dyn Saver>) {
    SAVERS.add(saver);
}

pub fn add_keeper(keeper: Weak<dyn Keeper>) {
    KEEPERS.add(keeper);
}

pub fn tell_cleared(store: &Store) {
    KEEPERS.living().into_iter().for_each(|keeper| keeper.cleared(store));
}

/// The sessions that a store has now. One that is created after the outbox counts from then on.
pub struct Savers(Vec<Rc<dyn Saver>>);

impl Savers {
    pub fn of(store: &Store) -> Self {
        let mut savers = SAVERS.living();
        savers.retain(|saver| saver.serves(store));
        Self(savers)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn are_loaded(&self) -> bool {
        self.0.iter().all(|saver| saver.loaded().is_set())
    }

    /// Await this before the other methods.
    pub async fn loaded(&self) -> Fallible<()> {
        for saver in &self.0 {
            saver.loaded().await?;
        }
        Ok(())
    }

    /// `dispatch` gives the outcome to the store, and returns the action that it made of it.
    pub fn deliver(&self, outcome: Outcome, dispatch: &mut dyn FnMut() -> Value) {
        self.0.iter().for_each(|saver| saver.begin());
        let action = dispatch();
        self.0.iter().for_each(|saver| saver.clone().end(outcome, &action));
    }

    /// For an outcome that was dispatched before, in a page that may be gone. No middleware sees it.
    pub fn redeliver(&self, outcome: Outcome, action: &Value) {
        self.0.iter().for_each(|saver| saver.clone().redeliver(outcome, action));
    }

    /// Saves now, and says how safe the outcome then is.
    pub async fn secure(&self, outcome: Outcome) -> Safety {
        let mut worst = Safety::Safe;
        for saver in &self.0 {
            worst = worst.max(saver.clone().secure(outcome).await);
        }
        worst
    }
}
