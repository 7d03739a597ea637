//! What other tabs save: taken into the state with `sync`, and else only kept in mind.

use super::{Phase, Session, tree};
use crate::host::{page, spares, tabs::Channel};
use crate::kernel::Work;
use crate::prelude::*;

impl Session {
    /// A message can outrun a write to localStorage, or be lost with a closing page, so the write's
    /// own event counts too. A page that comes back from the browser's cache has heard neither.
    pub fn follow_other_tabs(self: &Rc<Self>) {
        let session = Rc::downgrade(self);
        let hear: Rc<dyn Fn(Value)> = Rc::new(move |news| {
            if let Some(session) = session.upgrade() {
                session.spawn(session.catch_up(news));
            }
        });
        let (on_message, on_event) = (hear.clone(), hear.clone());
        let mut listeners = Vec::new();
        if self.options.flag("sync") || self.storage.is_database() {
            let on_event = move |event| {
                let key = Record::ours(event).field("key");
                on_event(spares::original(&key).unwrap_or(key));
            };
            listeners = page::listen(&[text("storage").clone()], Rc::new(on_event));
        }
        if self.options.flag("sync") {
            listeners.extend(page::on_visibility(Rc::new(move |is_visible| {
                if is_visible {
                    hear(Value::default());
                }
            })));
        }
        let channel = Channel::open(&self.key, move |names| on_message(names));
        self.tabs.replace(Some((channel, listeners)));
    }

    /// `names` is a list of those that were written, or `undefined` for all.
    pub fn tell_other_tabs(&self, names: &Value) {
        if let Some((channel, _)) = &*self.tabs.borrow() {
            channel.post(names);
        }
    }

    /// `news` is a key that changed or a list of names, if either is known.
    pub fn catch_up(self: &Rc<Self>, news: Value) -> Work {
        let (session, place) = (self.clone(), self.line.join());
        Box::pin(async move {
            place.turn().await?;
            session.report(session.read_again(&news).await);
            Ok(Value::default())
        })
    }

    async fn read_again(self: &Rc<Self>, news: &Value) -> Fallible<()> {
        let (prefix, clears) = (self.entry_key(self.version, text("")), self.clears.get());
        let is_ours = !news.is_string() || *news == self.key || news.starts_with(&prefix);
        let is_synced = self.options.flag("sync");
        self.restore()?;
        if !is_ours || self.phase.get() != Phase::Saving {
            return Ok(());
        }
        let last_writes = self.quiet().await?;
        let index = self.parse_index(self.stored(&self.key).await?)?;
        self.index.replace(index.clone());
        if index.as_ref().is_some_and(|index| index.version != self.version) {
            return Ok(());
        }
        // One save may have changed several entries, which must reach the reducers together.
        let mut names = self.names_in(Value::undefined())?;
        let listed = index.filter(|_| self.names.is_none()).map(|index| index.names);
        names.extend(listed.into_iter().flatten().filter(|name| !self.agreed.has(name)));
        if news.is_array() && !is_synced {
            names = news.items()?;
        }
        let mut arrivals = Vec::new();
        for name in names {
            let entry = self.stored(&self.entry_key(self.version, &name)).await?;
            let entry = entry.present().unwrap_or_default();
            if self.is_news(&name, &entry) && !self.damaged.has(&name) {
                arrivals.push((self.theirs(&name, &entry)?, name, entry));
            }
        }
        if last_writes != self.last_writes.get() {
            self.spawn(self.catch_up(news.clone()));
            return Ok(());
        }
        let (changes, state) = (Value::array([]), self.state());
        for (theirs, name, entry) in arrivals.iter().filter(|_| clears == self.clears.get()) {
            if !is_synced {
                self.foreign.set(name, entry);
                continue;
            }
            self.take_in(&changes, &state, name, theirs, None)?;
            self.foreign.delete(name);
            if entry.is_undefined() {
                self.texts.delete(name);
            } else {
                self.texts.set(name, entry);
            }
        }
        self.announce(&changes)
    }

    /// Whether another tab wrote `entry`, or removed the entry if it is `undefined`.
    pub fn is_news(&self, name: &Value, entry: &Value) -> bool {
        if entry.is_undefined() { self.texts.has(name) } else { *entry != self.texts.get(name) }
    }

    /// What another tab has cleared, as at a logout, counts as what a reload would show.
    pub fn theirs(&self, name: &Value, entry: &Value) -> Fallible {
        if !entry.is_undefined() {
            return self.decode(name, entry);
        }
        let initial = self.initial.borrow().clone();
        tree::pick(&initial, name)
    }
}
