//! This tab's view of what is stored, and of whose it is.

use super::{
    Offline,
    entry::{Entry, State, Stored},
};
use crate::host::{Map, clock, microtask, spares};
use crate::kernel::{Store, abort_error};
use crate::prelude::*;

/// A reading costs as much as the list is long. Past this length it is spaced out, and not made
/// for each request, so that emptying the outbox doesn't cost the square of its length.
const LONG: usize = 100;
/// The pause before a reading of a long list, in milliseconds for each entry.
const PAUSE: f64 = 0.1;

impl Offline {
    /// After a write of ours.
    pub fn changed(self: &Rc<Self>) {
        if let Some((channel, _)) = &*self.page.borrow() {
            channel.post(Value::undefined());
        }
        self.read_soon();
    }

    pub fn read_soon(self: &Rc<Self>) {
        if !self.is_read_wanted.replace(true) {
            let offline = self.clone();
            self.spawn(Box::pin(async move {
                // The store may be under construction.
                match offline.entries().len() {
                    ..=LONG => microtask(),
                    length => offline.instance.scheduler.sleep(length as f64 * PAUSE),
                }
                .await?;
                offline.read().await.map(|()| Value::default())
            }));
        }
    }

    pub async fn read(self: &Rc<Self>) -> Fallible<()> {
        let place = self.reading.join();
        place.turn().await?;
        // A list from before a removal of ours would bring that request back, and have it sent.
        while !self.list().await? {}
        if self.entries().is_empty() && self.own.len() == 0 {
            self.watch.take();
        } else {
            self.watch_user();
        }
        self.review()
    }

    /// Makes sure that `next()` is the request to send.
    pub async fn read_next(self: &Rc<Self>) -> Fallible<()> {
        if self.entries().len() <= LONG {
            return self.read().await;
        }
        let place = self.reading.join();
        place.turn().await?;
        while let Some(entry) = self.next()
            && self.storage.read(&entry.key).await?.is_undefined()
        {
            entry.is_gone.set(true);
            self.read_soon();
        }
        Ok(())
    }

    /// Tells whether the list still holds.
    async fn list(self: &Rc<Self>) -> Fallible<bool> {
        self.is_read_wanted.set(false);
        self.has_removed.set(false);
        // Transactions run in order, so the keys will include all that we have queued by now.
        let (listed_at, were_empty, mut is_whole) =
            (self.stamp.get(), self.empty_keys.take(), true);
        let keys = self.storage.keys(&self.prefix).await?.items()?;
        let (earlier, mut entries) = (self.entries(), Vec::new());
        let mut unmatched = earlier.iter().peekable();
        for key in keys {
            let mut same = unmatched.next_if(|entry| entry.key == key);
            if same.is_none() {
                let order = key.as_string().unwrap_or_default();
                while unmatched.next_if(|entry| entry.order < order).is_some() {}
                same = unmatched.next_if(|entry| entry.key == key);
            }
            if let Some(entry) = same {
                entries.push(entry.clone());
                continue;
            }
            let entry = Stored::new(&self.prefix, Record::ours(self.storage.read(&key).await?));
            if entry.record.is_undefined() {
                // It has moved since the keys were listed, so the next reading will find it. One
                // that is empty twice is damaged.
                if !were_empty.contains(&key) {
                    is_whole = false;
                    self.read_soon();
                }
                self.empty_keys.borrow_mut().push(key);
            } else if entry.record.number_or("format", 0.0) == 1.0 && entry.key == key {
                entry.is_own.set(entry.state != State::Failed && self.own.has(&entry.ticket));
                self.stamp.set(self.stamp.get().max(entry.stamp));
                entries.push(entry);
            }
        }
        if self.has_removed.get() {
            return Ok(false);
        }
        earlier.iter().for_each(|entry| entry.is_gone.set(true));
        let (mut own, mut others) = (0, 0);
        for entry in &entries {
            entry.is_gone.set(false);
            own += u32::from(entry.is_own.get());
            others += u32::from(!entry.is_own.get() && entry.state != State::Ended);
        }
        self.others.set(others);
        self.entries.replace(entries.into());
        if is_whole && own != self.own.len() {
            self.end_vanished(listed_at);
        }
        Ok(true)
    }

    /// The tickets of the entries, as a set.
    fn listed(&self) -> Map {
        let listed = Map::new();
        self.entries().iter().for_each(|entry| listed.set(&entry.ticket, &entry.key));
        listed
    }

    /// Another tab, or the user through the browser, has removed requests of ours with no outcome.
    fn end_vanished(&self, listed_at: f64) {
        let listed = self.listed();
        for ticket in self.own.keys().iter().filter(|ticket| !listed.has(ticket)) {
            if self.own.get(ticket).number_or("stamp", f64::INFINITY) <= listed_at {
                self.end_own(ticket, Err(abort_error("Removed from the outbox")));
            }
        }
    }

    /// Acts on the entries as they now stand for the current user.
    fn review(self: &Rc<Self>) -> Fallible<()> {
        for entry in self.entries().iter() {
            let is_awaited = entry.state == State::Ended && entry.is_own.get();
            if self.is_abandoned(entry) && !entry.is_gone.get() && !is_awaited {
                self.remove(entry);
            }
        }
        self.publish()?;
        self.end_lifecycles();
        self.steer();
        Ok(())
    }

    pub fn mark_gone(&self, entry: &Entry) {
        self.has_removed.set(true);
        if entry.state == State::Queued && self.storage.is_database() {
            spares::remove(&entry.key);
        }
        let entries = self.entries();
        let at = entries.partition_point(|listed| listed.order < entry.order);
        if let Some(listed) = entries.get(at).filter(|listed| listed.order == entry.order) {
            listed.is_gone.set(true);
        }
    }

    pub fn user(&self) -> Value {
        self.user.borrow().clone()
    }

    /// What was queued while nobody was logged in is anybody's.
    pub fn is_for_user(&self, entry: &Entry) -> bool {
        entry.user.as_ref().is_none_or(|owner| *owner == *self.user.borrow())
            && !self.is_abandoned(entry)
    }

    /// With only a token to go by, nothing tells whether the next to log in is the same person.
    fn is_abandoned(&self, entry: &Entry) -> bool {
        entry.stamp <= self.logged_out_at.get() && entry.is_by_token
    }

    /// Follows the user through every action, for as long as the outbox isn't empty.
    pub fn watch_user(self: &Rc<Self>) {
        let can_tell = self.options.flag("user") || self.link.flag("token");
        if can_tell && self.watch.borrow().is_none() && self.instance.alive().is_ok() {
            self.user.replace(self.user_in_state());
            let offline = self.clone();
            let watch = move |_: &Store, action: &Value| {
                if action.get("type")?.is("oxide/state/replayed") {
                    offline.take_replayed_user();
                }
                offline.note_user()
            };
            self.watch.replace(Some(self.instance.router.listen(None, Rc::new(watch))));
        }
        self.instance.check(self.note_user(), Value::undefined());
    }

    /// `state.user.id` throws once a logout has set `user` to null.
    pub fn selected_user(&self) -> Option<Value> {
        let select =
            self.options.given("user").cloned().unwrap_or_else(|| self.link.field("token"));
        let found = self.store().state().and_then(|state| select.call(&[&state]));
        found.ok().filter(|found| found.is_truthy() || found.as_number() == Some(0.0))
    }

    fn user_in_state(&self) -> Value {
        match self.selected_user() {
            Some(id) if self.options.flag("user") => id.stringify().unwrap_or_default(),
            Some(_) => true.into(),
            None => Value::null(),
        }
    }

    /// Nobody has logged out, so their requests stay, and go when they are back.
    fn take_replayed_user(self: &Rc<Self>) {
        let left = self.user.replace(self.user_in_state());
        if left != self.user() && !self.user().is_nullish() {
            self.read_soon();
        }
    }

    fn note_user(self: &Rc<Self>) -> Fallible<()> {
        if self.watch.borrow().is_none() {
            return Ok(());
        }
        let left = self.user.replace(self.user_in_state());
        if left == self.user() {
            return Ok(());
        }
        let (listed, own) = (self.listed(), self.own.keys());
        let own = own.iter().filter(|ticket| !listed.has(ticket));
        let own = own.map(|each| Stored::new(&self.prefix, Record::ours(self.own.get(each))));
        let all: Vec<_> = own.chain(self.entries().iter().cloned()).collect();
        if left.as_bool().is_some() {
            self.stamp.set(self.stamp.get().max(clock::wall()));
            self.logged_out_at.set(self.stamp.get());
        }
        let is_theirs = |entry: &&Entry| {
            entry.state == State::Queued
                && !entry.is_gone.get()
                && entry.record.field("user") == left
        };
        for entry in all.iter().filter(|_| !left.is_nullish()).filter(is_theirs) {
            let reason = Err(abort_error("The user logged out"));
            if left.is_string() {
                // It waits in the failed list, in case they come back.
                let (offline, settled) = (self.clone(), self.settle(entry, reason, true)?);
                self.spawn(Box::pin(async move { settled.await.inspect(|_| offline.changed()) }));
            } else {
                self.remove(entry);
                self.end_own(&entry.ticket, reason);
            }
        }
        self.review()
    }
}
