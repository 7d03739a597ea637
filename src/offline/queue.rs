//! Into the outbox, and out of it by the app's own wish.

use super::{
    Offline,
    entry::{Entry, State, Stored, storable},
};
use crate::host::{Latch, Wait, clock};
use crate::http::action_fields;
use crate::kernel::{Lifecycle, Task, abort_error, options::*};
use crate::prelude::*;

/// A lifecycle that began in this tab. If it is aborted, its request leaves the outbox.
struct Stay {
    offline: Rc<Offline>,
    entry: Entry,
    outcome: Latch,
    _presence: Rc<Task>,
}

impl Drop for Stay {
    fn drop(&mut self) {
        let (offline, ticket) = (&self.offline, self.entry.ticket.clone());
        offline.own.delete(&ticket);
        offline.outcomes.remove(&ticket, &ticket);
        if !self.outcome.is_set() && offline.instance.alive().is_ok() {
            offline.remove(&self.entry);
            if let Ok(ended) = self.entry.moved(&offline.prefix, "ended", &Record::new()) {
                offline.remove(&ended);
            }
            offline.steer();
        }
    }
}

impl Offline {
    /// Takes a `request` action that is durable. Bad input gives a rejected action, not a throw.
    pub fn request(self: &Rc<Self>, action: &Value) -> Fallible {
        let (lifecycle, spec) =
            Lifecycle::accept(&self.instance, "request", &self.store(), action, action_fields());
        let record = spec.and_then(|spec| storable(&spec)).map(|record| {
            let record = record.with_number("format", 1.0).with("id", &lifecycle.id);
            record.with("name", &lifecycle.name).with("idempotencyKey", &clock::unique())
        });
        self.run(lifecycle, record, None)
    }

    /// Puts a failed request at the end of the queue, with a new lifecycle under the same id.
    pub fn retry(self: &Rc<Self>, id: &Value) -> Fallible {
        let is_it =
            |entry: &&Entry| entry.state == State::Failed && entry.record.field("id") == *id;
        let failed = self.entries().iter().find(is_it).filter(|it| self.is_for_user(it)).cloned();
        let failed = failed.ok_or_else(|| {
            mismatch(text("offline"), "requestId", text("that of a failed request"), id)
        })?;
        let (name, arg) = (failed.record.field("name"), failed.record.field("arg"));
        let lifecycle = Lifecycle::with_id(&self.instance, &self.store(), &name, arg, id.clone());
        self.run(lifecycle, Record::without(&failed.record, &["failure"]), Some(failed))
    }

    fn run(
        self: &Rc<Self>,
        lifecycle: Rc<Lifecycle>,
        record: Fallible<Record>,
        failed: Option<Entry>,
    ) -> Fallible {
        // Before `pending`, which may cause another request or a logout.
        let admitted = record.and_then(|record| self.admit(record, failed.is_none())).map(|stay| {
            let stored = match &failed {
                Some(failed) => self.replace(failed, [stay.entry.clone()].into()),
                None => self.write(&stay.entry.key, &stay.entry.record),
            };
            (stay, stored)
        });
        let (offline, own) = (self.clone(), lifecycle.clone());
        let work = async move {
            let (stay, stored) = admitted?;
            if stored.await?.is_undefined() && failed.is_some() {
                return Err(abort_error("It was retried or discarded meanwhile"));
            }
            offline.changed();
            own.conclude(stay.outcome.clone().await)
        };
        lifecycle.run(&lifecycle.job(), Box::pin(work))
    }

    fn admit(self: &Rc<Self>, record: Record, is_new: bool) -> Fallible<Stay> {
        self.instance.alive()?;
        // As text, every object would be the same user.
        if let Some(id) =
            self.selected_user().filter(|id| id.is_object() && self.options.flag("user"))
        {
            return Err(mismatch(
                text("offline"),
                "user(state)",
                text("a string or a number"),
                &id,
            ));
        }
        let limit = self.options.number_or("maxRequests", 10_000.0);
        if is_new && f64::from(self.own.len() + self.others.get()) >= limit {
            let template = "The outbox is full, with {} requests. If that is meant, raise the option \
                            \"maxRequests\".";
            return Err(error("LimitError", template, &[&limit.into()]));
        }
        self.watch_user();
        // Later than all that is queued, even if the clock was set back.
        self.stamp.set(clock::wall().max(self.stamp.get() + 1.0));
        let (tab, presence) = self.be_present();
        let record = record.with("state", text("queued")).with_number("stamp", self.stamp.get());
        let entry = Stored::new(&self.prefix, record.with("tab", &tab).with("user", &self.user()));
        let (ticket, outcome) = (entry.ticket.clone(), Latch::default());
        self.own.set(&ticket, &entry.record);
        self.outcomes.insert(&ticket, &ticket, outcome.clone());
        Ok(Stay { offline: self.clone(), entry, outcome, _presence: presence })
    }

    /// Stores `new` in place of `old`, if that is still there. Gives `undefined` if it isn't.
    pub fn replace(&self, old: &Entry, new: Vec<Entry>) -> Wait {
        let mut writes = Vec::from([(old.key.clone(), Value::default())]);
        writes
            .extend(new.into_iter().map(|entry| (entry.key.clone(), entry.record.clone().into())));
        let decide =
            move |found: &Value| if found.is_undefined() { Vec::new() } else { writes.clone() };
        self.storage.change(&old.key, Box::new(decide))
    }

    /// The removal is under way when this returns, in case the page is about to close.
    pub fn remove(self: &Rc<Self>, entry: &Entry) {
        self.mark_gone(entry);
        let (offline, removed) = (self.clone(), self.write(&entry.key, &Value::null()));
        self.spawn(Box::pin(async move { removed.await.inspect(|_| offline.changed()) }));
    }

    /// One request, or all of the current user's.
    pub fn discard(self: &Rc<Self>, id: Option<Value>) -> Fallible {
        let offline = self.clone();
        let work = async move {
            offline.instance.alive()?;
            offline.read().await?;
            let mut changes = Vec::new();
            for entry in offline.entries().iter().filter(|entry| offline.is_for_user(entry)) {
                if id.as_ref().is_some_and(|id| *id != entry.record.field("id")) {
                    continue;
                } else if entry.state == State::Queued {
                    changes.push(offline.settle(entry, Err(abort_error("Discarded")), false)?);
                } else if entry.state == State::Failed {
                    changes.push(offline.replace(entry, Vec::new()));
                }
            }
            offline.steer();
            for change in changes {
                change.await?;
            }
            offline.changed();
            offline.read().await.map(|()| Value::default())
        };
        self.instance.jobs.add(&self.store(), &[]).promise(Box::pin(work))
    }
}
