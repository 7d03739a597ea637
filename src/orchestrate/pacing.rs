//! Debouncing and throttling, for each store and key on its own.

use crate::kernel::{Instance, Job, Jobs, Latest, Store, Table};
use crate::prelude::*;

#[derive(Default)]
pub struct Pacing {
    /// Of the runs that are being held back, only the newest goes ahead.
    waiting: Latest,
    /// When each open throttle window ends.
    window_ends: Rc<Table<f64>>,
    pub windows: Jobs,
    /// The runs whose requests have `latest: true`.
    pub requesting: Latest,
}

pub struct Slot<'a> {
    pub instance: &'a Instance,
    pub store: &'a Store,
    pub key: &'a Value,
    pub job: &'a Job,
}

impl Pacing {
    pub async fn debounce(&self, slot: &Slot<'_>, quiet: f64) -> Fallible<()> {
        self.hold_until(slot, slot.instance.scheduler.now() + quiet).await
    }

    /// For a run that goes at once, which an older one that is held back would otherwise follow.
    pub fn overtake(&self, slot: &Slot<'_>) {
        self.waiting.take(slot.store, slot.key, slot.job, Value::default);
    }

    /// The first run goes at once. The last of those that follow goes when the window ends.
    pub async fn throttle(&self, slot: &Slot<'_>, length: f64) -> Fallible<()> {
        if let Some(end) = self.window_ends.get(slot.store, slot.key) {
            self.hold_until(slot, end).await?;
        } else {
            self.overtake(slot);
        }
        let end = slot.instance.scheduler.now() + length;
        self.window_ends.insert(slot.store, slot.key, end);
        let (ends, store, key) = (self.window_ends.clone(), slot.store.clone(), slot.key.clone());
        let window = Box::pin(slot.instance.scheduler.sleep_until(end));
        self.windows.add(slot.store, &[]).start(window, move |_| {
            ends.remove(&store, &key);
        });
        Ok(())
    }

    async fn hold_until(&self, slot: &Slot<'_>, deadline: f64) -> Fallible<()> {
        // Set before the older run goes, so that the real timer is never cleared in between.
        let elapsed = slot.instance.scheduler.sleep_until(deadline);
        let _turn = self.waiting.take(slot.store, slot.key, slot.job, Value::default);
        elapsed.await.map(drop)
    }
}
