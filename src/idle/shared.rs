//! One idle clock for all tabs: a record in localStorage, which is also sent to the other tabs.

use super::policy::Moment;
use crate::host::{Storage, storage::key_for, tabs::Channel};
use crate::prelude::*;
use serde::Serialize;

const STORAGE: Storage = Storage::LOCAL;

/// A time further ahead than this was written before the clock was set back.
pub const SKEW: f64 = 1000.0;

/// What is stored and sent. Times are on the wall clock.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Written {
    format: f64,
    last_active: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    idle_from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    idle_until: Option<f64>,
}

/// The last stretch that reached a stage, for a tab that slept through it.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub from: f64,
    pub until: f64,
}

/// What another tab knows.
pub struct News {
    pub last_active: Moment,
    pub stretch: Stretch,
}

impl News {
    /// A record that can't be read is as good as none: the next activity replaces it.
    pub fn read(record: &Value, now: Moment) -> Option<Self> {
        let ago = now.wall - record.number_or("lastActive", f64::NAN);
        let (from, until) =
            (record.number_or("idleFrom", -1.0), record.number_or("idleUntil", 0.0));
        (record.number_or("format", 0.0) == 1.0 && ago >= -SKEW)
            .then(|| Self { last_active: now.plus(-ago), stretch: Stretch { from, until } })
    }
}

pub struct Shared {
    key: Value,
    /// The milliseconds between two writes while the user is active.
    interval: f64,
    pub stretch: Cell<Option<Stretch>>,
    published: Cell<Moment>,
    pub is_unpublished: Cell<bool>,
    has_failed: Cell<bool>,
    channel: RefCell<Option<Channel>>,
}

impl Shared {
    pub fn new(name: &Value, first_stage: f64) -> Fallible<Self> {
        Ok(Self {
            key: key_for("idle", name)?,
            interval: (first_stage / 4.0).min(1000.0),
            stretch: Cell::new(None),
            published: Cell::default(),
            is_unpublished: Cell::new(false),
            has_failed: Cell::new(false),
            channel: RefCell::new(None),
        })
    }

    pub fn join(&self, hear: impl Fn(Value) + 'static) {
        self.channel.replace(Some(Channel::open(&self.key, hear)));
    }

    pub fn leave(&self) {
        self.channel.take();
    }

    pub fn stored(&self, now: Moment) -> Option<News> {
        News::read(&STORAGE.get(&self.key).ok()?.parse_json().ok()?, now)
    }

    /// `Infinity` while there is nothing to publish.
    pub fn time_to_publish(&self, now: Moment) -> f64 {
        match self.is_unpublished.get() {
            true => (self.interval - now.since(self.published.get())).max(0.0),
            false => f64::INFINITY,
        }
    }

    /// Fails only for the first write that does, so that a full storage is reported once.
    pub fn publish(&self, now: Moment, last_active: f64) -> Fallible<()> {
        self.published.set(now);
        if self.stored(now).is_some_and(|stored| stored.last_active.wall > last_active) {
            return Ok(());
        }
        let stretch = self.stretch.get();
        let (idle_from, idle_until) = (stretch.map(|it| it.from), stretch.map(|it| it.until));
        let record = Record::of(&Written { format: 1.0, last_active, idle_from, idle_until });
        if let Some(channel) = &*self.channel.borrow() {
            channel.post(&record);
        }
        match record.to_json().and_then(|json| STORAGE.or_memory().set(&self.key, &json)) {
            Err(thrown) if !self.has_failed.replace(true) => Err(thrown),
            _ => Ok(()),
        }
    }
}
