//! From the state to storage, and clearing it.

use super::{Phase, Session, format::Index, merge::merge, tree};
use crate::host::{Map, Wait};
use crate::kernel::Work;
use crate::prelude::*;

struct Write {
    name: Value,
    value: Value,
    entry: Value,
    /// Whether the entry holds another tab's changes too, which the state lacks.
    is_merged: bool,
    in_flight: Map,
}

impl Drop for Write {
    fn drop(&mut self) {
        if self.in_flight.get(&self.name) == self.entry {
            self.in_flight.delete(&self.name);
        }
    }
}

impl Session {
    /// Gives whether every change is stored. A page that may be closing has no time to wait for
    /// asynchronous storage, so it first writes by what other tabs have told it is there.
    pub fn save(self: &Rc<Self>, is_urgent: bool) -> Work {
        let (session, place, clears) = (self.clone(), self.line.join(), self.clears.get());
        self.pacer.is_unfinished.set(true);
        Box::pin(async move {
            if is_urgent && session.is_async.get() {
                session.report(session.write(None).await.map(drop));
            }
            place.turn().await?;
            let outcome = session.read_and_write(clears).await;
            let is_saved = outcome.as_ref().is_ok_and(|is_saved| *is_saved);
            session.pacer.is_unfinished.set(!is_saved);
            drop(place);
            session.report(outcome.map(drop));
            Ok(is_saved.into())
        })
    }

    /// The names and values that differ from what is stored.
    fn changes(&self) -> Fallible<Vec<(Value, Value)>> {
        let (state, mut changes) = (self.state(), Vec::new());
        for name in self.names_in(&state)? {
            let value = self.current(&state, &name)?;
            let is_unsure = self.in_flight.has(&name) || self.unlisted.has(&name);
            let is_new = is_unsure
                || self.unsaved.has(&name)
                || !tree::is_same(&value, &self.agreed.get(&name));
            if is_new && !state.is_undefined() {
                changes.push((name, value));
            }
        }
        Ok(changes)
    }

    /// Waits for the writes in flight. If a page's last write comes during a reading, `last_writes`
    /// differs from this afterwards, and what was read may be outdated.
    pub async fn quiet(&self) -> Fallible<u32> {
        while !self.writing.is_empty() {
            let place = self.writing.join();
            place.turn().await?;
        }
        Ok(self.last_writes.get())
    }

    async fn read_and_write(self: &Rc<Self>, clears: u32) -> Fallible<bool> {
        self.restore()?;
        loop {
            let last_writes = self.quiet().await?;
            let changes = self.changes()?;
            if changes.is_empty() || self.phase.get() != Phase::Saving {
                return Ok(changes.is_empty());
            }
            let index = self.accept_index(self.stored(&self.key).await?);
            index.inspect_err(|_| self.phase.set(Phase::Frozen))?;
            let found = Map::new();
            for (name, _) in &changes {
                found.set(name, &self.stored(&self.entry_key(self.version, name)).await?);
            }
            // What has changed since a `clear` belongs after it.
            if clears != self.clears.get() {
                return Ok(true);
            }
            if last_writes == self.last_writes.get() {
                return self.write(Some(found)).await;
            }
        }
    }

    /// `found` has the stored text of each entry to write. Without it, all changes are written.
    async fn write(self: &Rc<Self>, found: Option<Map>) -> Fallible<bool> {
        let (clears, known) = (self.clears.get(), self.index.borrow().clone());
        let is_outdated = known.as_ref().is_some_and(|index| index.version > self.version);
        if self.phase.get() != Phase::Saving || is_outdated {
            return Ok(false);
        }
        let (is_last, place) = (found.is_none(), self.writing.join());
        self.last_writes.set(self.last_writes.get().wrapping_add(is_last.into()));
        let older = known.clone().filter(|index| index.version != self.version);
        let mut index = known.filter(|_| older.is_none()).unwrap_or_else(|| self.empty_index());
        let (listed, mut writes, mut is_whole) = (index.names.len(), Vec::new(), true);
        for (name, value) in self.changes()? {
            if self.damaged.has(&name) || found.as_ref().is_some_and(|found| !found.has(&name)) {
                is_whole = false;
                continue;
            }
            // All at once, so that a stale tab seldom has a reason to overwrite the index.
            if !index.names.contains(&name) {
                for each in self.names_in(&self.state())? {
                    if !index.names.contains(&each) {
                        index.names.push(each);
                    }
                }
            }
            let seen = Some(found.as_ref().unwrap_or(&self.foreign)).filter(|seen| seen.has(&name));
            let stored = seen.map(|seen| seen.get(&name).present().unwrap_or_default());
            is_whole &=
                self.report(self.start(name, value, stored, is_last).map(|new| writes.push(new)));
        }
        // The index is what makes another library's data, or an older version's, stop counting.
        let is_takeover = (older.is_some() && !is_last) || self.unsaved.len() > 0;
        let listing =
            (index.names.len() > listed && !is_takeover).then(|| self.write_index(&index, is_last));
        let names = Value::array(writes.iter().map(|(write, _)| &write.name));
        if is_last && !writes.is_empty() {
            self.tell_other_tabs(&names);
        }
        // So that writes are noted in the order in which they began.
        place.turn().await?;
        let mut written = Vec::new();
        for (write, done) in writes {
            match done.await {
                Ok(_) => written.push(write),
                Err(failure) => is_whole &= self.report(Err(failure)),
            }
        }
        // Whatever becomes of the index, lest they be taken for another tab's.
        written.iter().filter(|_| clears == self.clears.get()).for_each(|write| self.note(write));
        if let Some(listing) = listing {
            listing.await?;
        }
        let has_nothing = is_last && written.is_empty();
        if has_nothing || clears != self.clears.get() || (is_takeover && !is_whole) {
            return Ok(is_whole);
        }
        if is_takeover {
            self.write_index(&index, is_last).await?;
        }
        self.index.replace(Some(index));
        for write in &written {
            self.unsaved.delete(&write.name);
            self.unlisted.delete(&write.name);
        }
        self.tell_other_tabs(&names);
        if let Some(older) = older {
            self.remove(older.version, &older.names).await?;
        }
        Ok(is_whole)
    }

    /// Starts to write one value, merged with whatever another tab has `stored` meanwhile.
    fn start(
        &self,
        name: Value,
        value: Value,
        stored: Option<Value>,
        is_last: bool,
    ) -> Fallible<(Write, Wait)> {
        let foreign = stored.filter(|stored| self.is_news(&name, stored));
        let entry = self.encode(&match &foreign {
            Some(stored) => {
                merge(&self.agreed.get(&name), &value, &self.theirs(&name, stored)?, 0)?
            }
            None => value.clone(),
        })?;
        let done = self.set(&self.entry_key(self.version, &name), &entry, is_last);
        if let Some(stored) = &foreign {
            self.foreign.set(&name, stored);
        }
        self.in_flight.set(&name, &entry);
        let in_flight = self.in_flight.clone();
        Ok((Write { name, value, entry, is_merged: foreign.is_some(), in_flight }, done))
    }

    fn note(self: &Rc<Self>, write: &Write) {
        self.agreed.set(&write.name, &write.value);
        self.unlisted.set(&write.name, &write.name);
        if write.is_merged {
            self.texts.set(&write.name, Value::undefined());
            self.foreign.set(&write.name, &write.entry);
            if self.options.flag("sync") {
                self.spawn(self.catch_up(Value::default()));
            }
        } else {
            self.texts.set(&write.name, &write.entry);
            self.foreign.delete(&write.name);
        }
    }

    fn empty_index(&self) -> Index {
        Index { version: self.version, names: Vec::new() }
    }

    fn write_index(&self, index: &Index, is_last: bool) -> Wait {
        index
            .text()
            .map_or_else(|thrown| Wait::of(Err(thrown)), |text| self.set(&self.key, &text, is_last))
    }

    async fn remove(&self, version: f64, names: &[Value]) -> Fallible<()> {
        let remove = |name| self.set(&self.entry_key(version, name), Value::undefined(), false);
        for removal in names.iter().map(remove).collect::<Vec<_>>() {
            removal.await?;
        }
        Ok(())
    }

    /// The state stays as it is, and counts as unchanged from now.
    pub fn clear(self: &Rc<Self>) -> Fallible<Work> {
        self.instance.alive()?;
        self.clears.set(self.clears.get() + 1);
        self.pacer.cancel();
        self.agree_with(&self.state())?;
        self.unsaved.clear();
        self.unlisted.clear();
        self.parked.clear();
        self.missed.close();
        self.loaded.take();
        let (session, place) = (self.clone(), self.line.join());
        Ok(Box::pin(async move {
            place.turn().await?;
            let wiped = session.wipe().await;
            if wiped.is_ok() {
                session.phase.set(Phase::Saving);
            }
            session.report(wiped.clone());
            wiped.map(|()| Value::default())
        }))
    }

    pub async fn wipe(&self) -> Fallible<()> {
        if let Ok(Some(index)) = self.parse_index(self.stored(&self.key).await?) {
            self.remove(index.version, &index.names).await?;
        }
        self.remove(self.version, &self.names_in(&self.state())?).await?;
        match self.options.flag("adopt") {
            // With no index, the next start would adopt the old data again.
            true => self.write_index(&self.empty_index(), false).await?,
            false => self.set(&self.key, Value::undefined(), false).await?,
        };
        self.index.replace(None);
        self.texts.clear();
        self.foreign.clear();
        self.damaged.clear();
        self.tell_other_tabs(Value::undefined());
        Ok(())
    }
}
