//! Sends the oldest request until it has an outcome, from one tab at a time.

use super::{
    Offline,
    entry::{Entry, State},
};
use crate::host::{Wait, lock};
use crate::http::Sender;
use crate::kernel::{Task, plain_error};
use crate::prelude::*;

impl Offline {
    fn is_sendable(&self, entry: &Entry) -> bool {
        entry.state == State::Queued && !entry.is_gone.get() && self.is_for_user(entry)
    }

    pub fn next(&self) -> Option<Entry> {
        self.entries().iter().find(|entry| self.is_sendable(entry)).cloned()
    }

    /// Stops a request that may no longer be sent, and starts on whatever may.
    pub fn steer(self: &Rc<Self>) {
        let sending = self.sending.borrow().clone();
        if sending.is_some_and(|entry| !self.is_sendable(&entry)) {
            self.sending.take();
            if let Some(courier) = self.courier.take() {
                courier.abort(Value::default());
            }
        }
        if self.courier.borrow().is_none() && self.instance.alive().is_ok() && self.next().is_some()
        {
            let task = Task::new();
            self.courier.replace(Some(task.clone()));
            task.start(Box::pin(self.clone().drain()), None);
        }
    }

    pub async fn lock(&self, name: &Value) -> lock::Held {
        if !self.storage.is_database() {
            return Box::new(crate::host::microtask().await);
        }
        let scheduler = &self.instance.scheduler;
        lock::acquire(name, &|wait, due| Box::new(scheduler.after(wait, due))).await
    }

    async fn drain(self: Rc<Self>) -> Fallible {
        let mut failures = 0;
        while self.next().is_some() {
            if let Err(failure) = self.send_next().await {
                self.instance.report(&failure, Value::undefined());
                failures += 1;
                self.instance.scheduler.sleep(self.sender.after_silence(failures)).await?;
                self.read_soon();
            }
        }
        self.courier.take();
        Ok(Value::default())
    }

    /// It fails only if storage does.
    async fn send_next(self: &Rc<Self>) -> Fallible<()> {
        let _lock = self.lock(&self.prefix).await;
        self.read_next().await?;
        let Some(entry) = self.next() else { return Ok(()) };
        self.sending.replace(Some(entry.clone()));
        let outcome = self.deliver(&entry).await;
        self.sending.take();
        let is_failure = outcome.is_err();
        self.settle(&entry, outcome, is_failure)?.await?;
        self.changed();
        Ok(())
    }

    /// With no answer it tries for ever, since the server may yet come back.
    async fn deliver(&self, entry: &Entry) -> Fallible {
        let (mut silences, mut refusals) = (0_u32, 0_u32);
        loop {
            let failure = match self.sender.send(&*entry.spec()?, &self.store())?.await {
                Err(failure) => failure,
                response => return response,
            };
            if Sender::is_unanswered(&failure) || Sender::is_refresh_unanswered(&failure) {
                silences = silences.saturating_add(1);
                self.alarm.sleep(&self.instance, self.sender.after_silence(silences)).await?;
            } else {
                refusals = refusals.saturating_add(1);
                let response = Record::ours(failure.get("response")?);
                let wait = self.sender.after_refusal(&response, refusals).ok_or(failure)?;
                self.instance.scheduler.sleep(wait).await?;
            }
        }
    }

    /// Takes a request out of the queue and stores its outcome, in one step.
    pub fn settle(&self, entry: &Entry, outcome: Fallible, is_listed: bool) -> Fallible<Wait> {
        let changes = match outcome {
            Ok(response) => Record::new().with("response", &response),
            Err(failure) => {
                let plain = plain_error(&failure).with("response", &failure.get("response")?);
                Record::new().with("failure", &plain)
            }
        };
        let mut new = Vec::new();
        if is_listed {
            new.push(entry.moved(&self.prefix, "failed", &changes)?);
        }
        new.push(entry.moved(&self.prefix, "ended", &changes.with("spec", Value::undefined()))?);
        self.mark_gone(entry);
        Ok(self.replace(entry, new))
    }
}
