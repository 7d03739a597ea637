//! One idle clock for all tabs: a record in localStorage, which is also sent to the other tabs.

use super::{Idle, now, policy::Moment};
use crate::host::{Storage, storage::key_for, tabs::Channel};
use crate::prelude::*;

const STORAGE: Storage = Storage::LOCAL;

/// A time further ahead than this was written before the clock was set back.
const SKEW: f64 = 1000.0;

pub struct Shared {
    key: Value,
    /// The milliseconds between two writes while the user is active.
    interval: f64,
    /// `{format, lastActive}`, and `idleFrom` and `idleUntil` of the last stretch that reached a
    /// stage, for a tab that slept through it.
    record: Record,
    published: Cell<Moment>,
    is_unpublished: Cell<bool>,
    has_failed: Cell<bool>,
    channel: RefCell<Option<Channel>>,
}

impl Shared {
    pub fn new(name: &Value, first_stage: f64) -> Fallible<Self> {
        Ok(Self {
            key: key_for("idle", name)?,
            interval: (first_stage / 4.0).min(1000.0),
            record: Record::new().with_number("format", 1.0),
            published: Cell::default(),
            is_unpublished: Cell::new(false),
            has_failed: Cell::new(false),
            channel: RefCell::new(None),
        })
    }

    /// A record that can't be read is as good as none: the next activity replaces it.
    fn read(&self) -> Record {
        Record::ours(STORAGE.get(&self.key).and_then(|text| text.parse_json()).unwrap_or_default())
    }
}

fn last_active_in(record: &Record, now: Moment) -> Option<Moment> {
    let ago = now.wall - record.field("lastActive").as_number()?;
    (record.number_or("format", 0.0) == 1.0 && ago >= -SKEW).then(|| now.plus(-ago))
}

impl Idle {
    pub fn join_tabs(self: &Rc<Self>) {
        let Some(shared) = &self.shared else { return };
        let idle = self.clone();
        let hear = move |record| idle.hear(&Record::ours(record));
        shared.channel.replace(Some(Channel::open(&shared.key, hear)));
    }

    pub fn leave_tabs(&self) {
        if let Some(shared) = &self.shared {
            shared.channel.take();
        }
    }

    pub fn stored_activity(&self, now: Moment) -> Option<Moment> {
        last_active_in(&self.shared.as_ref()?.read(), now)
    }

    pub fn read_shared(self: &Rc<Self>) {
        if let Some(shared) = &self.shared {
            self.hear(&shared.read());
        }
    }

    fn hear(self: &Rc<Self>, record: &Record) {
        let (ours, now) = (self.stages.borrow().last_active.wall, now(&self.instance));
        let is_later = |theirs: &Moment| theirs.wall > ours || ours > now.wall + SKEW;
        let Some(theirs) = last_active_in(record, now).filter(is_later) else { return };
        let (from, until) =
            (record.number_or("idleFrom", -1.0), record.number_or("idleUntil", 0.0));
        if from >= ours {
            self.reach(&|last_active| if last_active.wall == ours { until - from } else { 0.0 });
        }
        if self.is_running.get() && self.stages.borrow_mut().touch(theirs) {
            self.arm();
            self.emit(text("active"));
        }
    }

    /// Publishes activity now if it can't wait. Tells whether it has just begun to wait.
    pub fn share(&self, now: Moment, idle_from: Option<Moment>, is_deliberate: bool) -> bool {
        let Some(shared) = &self.shared else { return false };
        if let Some(from) = idle_from {
            shared.record.put("idleFrom", &from.wall.into());
            shared.record.put("idleUntil", &now.wall.into());
        }
        let was_waiting = shared.is_unpublished.replace(true);
        let is_urgent = is_deliberate || idle_from.is_some() || self.time_to_publish(now) == 0.0;
        if is_urgent {
            self.publish();
        }
        !is_urgent && !was_waiting
    }

    pub fn time_to_publish(&self, now: Moment) -> f64 {
        let waiting = self.shared.as_ref().filter(|shared| shared.is_unpublished.get());
        let left = |shared: &Shared| (shared.interval - now.since(shared.published.get())).max(0.0);
        waiting.map_or(f64::INFINITY, left)
    }

    pub fn publish(&self) {
        let Some(shared) = self.shared.as_ref().filter(|each| each.is_unpublished.take()) else {
            return;
        };
        let (now, last_active) = (now(&self.instance), self.stages.borrow().last_active.wall);
        shared.published.set(now);
        if self.stored_activity(now).is_some_and(|stored| stored.wall > last_active) {
            return;
        }
        shared.record.put("lastActive", &last_active.into());
        if let Some(channel) = &*shared.channel.borrow() {
            channel.post(&shared.record);
        }
        let storage = STORAGE.or_memory();
        let written = shared.record.to_json().and_then(|text| storage.set(&shared.key, &text));
        if written.is_err() && !shared.has_failed.replace(true) {
            self.instance.check(written.map(drop), Value::undefined());
        }
    }
}
