//! Gives each stored outcome to one tab: the one that asked, or else one that outlived it.
//!
//! A tab holds a lock of its own while it has lifecycles open. Whoever gets that lock knows that
//! the tab is gone.

use super::{
    Offline,
    entry::{Entry, State},
};
use crate::host::{Latch, clock, fill, microtask};
use crate::kernel::{Lifecycle, Task};
use crate::prelude::*;

/// A page that opened after a request was queued has its optimistic update in the saved state, so
/// it gets this many milliseconds' start on the tabs that were already open.
const HEAD_START: f64 = 250.0;

impl Offline {
    /// This tab's id, and the task that holds its lock for as long as it is kept.
    pub fn be_present(self: &Rc<Self>) -> (Value, Rc<Task>) {
        let (tab, task) = self.presence.borrow().clone();
        if let Some(task) = task.upgrade() {
            return (tab, task);
        }
        let (tab, task) = (clock::unique(), Task::new());
        self.presence.replace((tab.clone(), Rc::downgrade(&task)));
        let (offline, name) = (self.clone(), self.lock_of(&tab));
        let hold = async move {
            // A lock in the database must not get ahead of the request, in a page that is closing.
            microtask().await?;
            Latch::default().holding(offline.lock(&name).await).await
        };
        task.start(Box::pin(hold), None);
        (tab, task)
    }

    fn lock_of(&self, tab: &Value) -> Value {
        fill("{}{}", &[&self.prefix, tab])
    }

    pub fn end_own(&self, ticket: &Value, outcome: Fallible) {
        if let Some(latch) = self.outcomes.get(ticket, ticket) {
            latch.set(outcome);
        }
    }

    fn has_ended(&self, entry: &Entry) -> bool {
        entry.state == State::Ended && !entry.is_gone.get()
    }

    pub fn end_lifecycles(self: &Rc<Self>) {
        for entry in self.entries().iter().filter(|entry| self.has_ended(entry)) {
            let tab = entry.record.field("tab");
            if self.own.has(&entry.ticket) {
                self.remove(entry);
                self.end_own(&entry.ticket, entry.outcome());
            } else if self.is_for_user(entry) && !self.bereaved.has(&tab) {
                self.bereaved.set(&tab, &tab);
                let (offline, is_heir) = (self.clone(), entry.stamp <= self.started_at);
                self.spawn(Box::pin(async move {
                    let outcome = offline.inherit(&tab, is_heir).await;
                    offline.bereaved.delete(&tab);
                    outcome.map(|()| Value::default())
                }));
            }
        }
    }

    async fn inherit(self: &Rc<Self>, tab: &Value, is_heir: bool) -> Fallible<()> {
        if !is_heir {
            self.instance.scheduler.sleep(HEAD_START).await?;
        }
        let _lock = self.lock(&self.lock_of(tab)).await;
        self.read().await?;
        for entry in self.entries().iter().filter(|entry| self.has_ended(entry)) {
            let record = &entry.record;
            if record.field("tab") == *tab && self.is_for_user(entry) {
                self.remove(entry);
                let (name, arg, id) =
                    (record.field("name"), record.field("arg"), record.field("id"));
                let lifecycle = Lifecycle::with_id(&self.instance, &self.store(), &name, arg, id);
                lifecycle.end(lifecycle.conclude(entry.outcome()));
            }
        }
        Ok(())
    }
}
