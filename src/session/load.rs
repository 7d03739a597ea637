//! From storage to the state: at the start, and whenever another tab has saved.

use super::{Phase, Session, format, tree};
use crate::host::{Wait, clock, fill, microtask, page, tabs::Channel};
use crate::kernel::{Work, options::*};
use crate::prelude::*;

/// The option `adopt` as `{from, key}`.
pub fn adoption(given: &Value, ns: &Value) -> Fallible<Fields> {
    let mut adopt = match given.is_string() {
        true => Fields::of("from", given),
        false => check("adopt", given, &[("from", STRING | REQUIRED), ("key", STRING)])?,
    };
    let usual = match choice(text("adopt"), &adopt, "from", &["redux-persist", "redux-session"])? {
        0 => text("persist:root").clone(),
        _ => fill("{}.root", &[ns]),
    };
    if adopt.get("key").is_none() {
        adopt.set("key", usual);
    }
    Ok(adopt)
}

/// The state and the version in what another library stored.
fn adopted(adopt: &Fields, stored: &Value) -> Fallible<(Value, f64)> {
    let stored = stored.parse_json()?;
    expect(text("adopt"), "the stored state", &stored, OBJECT)?;
    if adopt.field("from").is("redux-session") {
        return Ok((stored, 0.0));
    }
    let state = Record::new();
    for key in stored.keys()? {
        state.define(&key, &stored.at(&key)?.parse_json()?)?;
    }
    let version = state.field("_persist").number_or("version", 0.0);
    Ok((Record::without(&state, &["_persist"])?.into(), version.max(0.0)))
}

impl Session {
    /// With synchronous storage, all is read before this returns, in time for the first state.
    pub fn load(self: &Rc<Self>) -> Work {
        let (session, place) = (self.clone(), self.line.join());
        Box::pin(async move {
            let mut errors = Vec::new();
            let read = session.read(&mut errors).await;
            if session.clears.get() > 0 {
                session.loaded.set(Some(Record::new()));
            } else if let Ok(state) = read {
                session.loaded.set(Some(Record::ours(state)));
            } else {
                session.phase.set(Phase::Frozen);
                errors.extend(read.err());
            }
            drop(place);
            // The store may be under construction, and `onError` may want it.
            microtask().await?;
            session.report(session.restore());
            for error in errors {
                session.report(Err(error));
            }
            Ok(Value::default())
        })
    }

    /// The saved part of the state, at our version. Damaged entries go to `errors`.
    async fn read(&self, errors: &mut Vec<Value>) -> Fallible {
        let mut state: Value = Record::new().into();
        let asked = self.storage.get(&self.key);
        self.is_async.set(asked.as_ref().is_ok_and(|answer| answer.has_method("then")));
        let index = self.accept_index(Wait::now_or_later(asked).await?)?;
        let mut version = self.version;
        let mut is_ours = true;
        if let Some(index) = index {
            version = index.version;
            is_ours = version == self.version;
            let names = self.names.clone().filter(|_| is_ours).unwrap_or(index.names);
            let mut newest = None;
            for name in names {
                let entry = self.storage.read(&self.entry_key(version, &name)).await?;
                let Some(entry) = entry.present() else { continue };
                match self.decode(&name, &entry) {
                    Ok(value) => {
                        state = tree::assign(&state, &format::path_of(&name)?.items()?, &value)?;
                        newest = Some(format::saved_at(&entry).max(newest.unwrap_or(0.0)));
                        if is_ours {
                            self.texts.set(&name, &entry);
                        }
                    }
                    Err(damage) if is_ours => errors.push(damage),
                    // A migration of a part would replace the whole.
                    Err(damage) => return Err(damage),
                }
            }
            let ttl = self.options.number_or("ttl", f64::INFINITY);
            if newest.is_some_and(|newest| clock::wall() - newest >= ttl) {
                self.wipe().await?;
                return Ok(Record::new().into());
            }
        } else if let Some(adopt) = &self.adoption
            && let Some(stored) = self.storage.read(adopt.field("key")).await?.present()
        {
            let unreadable = |cause| format::unreadable(adopt.field("key"), &cause);
            (state, version) = adopted(adopt, &stored).map_err(unreadable)?;
            is_ours = false;
        }
        if let Some(migrate) = self.options.given("migrate").filter(|_| version < self.version) {
            state = Wait::now_or_later(migrate.call(&[&state, &version.into()])).await?;
            expect(text("session"), "migrate(state, version)", &state, OBJECT)?;
        }
        if !is_ours && self.clears.get() == 0 {
            for name in self.names_in(&state)? {
                if !tree::pick(&state, &name)?.is_undefined() {
                    self.unsaved.set(&name, &name);
                }
            }
        }
        Ok(state)
    }

    /// Gives the store's first state, with what is loaded by now.
    pub fn seed(&self, initial: Value) -> Fallible {
        self.initial.replace(initial.clone());
        self.agree_with(&initial)?;
        let Some(loaded) = self.loaded.take() else { return Ok(initial) };
        let changes = self.changes_from(&loaded, &initial)?;
        tree::assign_all(initial, &changes)
    }

    /// Puts what was loaded into a store that started without it.
    pub fn restore(&self) -> Fallible<()> {
        if self.store().is_undefined() {
            return Ok(());
        }
        let Some(loaded) = self.loaded.take() else { return Ok(()) };
        if self.initial.borrow().is_undefined() && !loaded.keys()?.is_empty() {
            self.phase.set(Phase::Frozen);
            return Err(type_error("session: pass the root reducer through wrap()", &[]));
        }
        self.announce(&self.changes_from(&loaded, &self.state())?)?;
        if self.unsaved.len() > 0 {
            self.pacer.poke();
        }
        Ok(())
    }

    fn changes_from(&self, loaded: &Value, state: &Value) -> Fallible {
        let changes = Value::array([]);
        for name in self.names_in(loaded)? {
            let stored = tree::pick(loaded, &name)?;
            if !stored.is_undefined() {
                let theirs = tree::with_defaults(&self.agreed.get(&name), stored, 0)?;
                self.take_in(&changes, state, &name, &theirs)?;
            }
        }
        self.phase.set(Phase::Saving);
        Ok(changes)
    }

    /// Adds to `changes` what a stored value makes of the state's, whose own changes survive.
    pub fn take_in(
        &self,
        changes: &Value,
        state: &Value,
        name: &Value,
        theirs: &Value,
    ) -> Fallible {
        let merged = tree::merge(&self.agreed.get(name), &self.current(state, name)?, theirs, 0)?;
        self.agreed.set(name, theirs);
        self.parked.delete(name);
        let mut arrived = self.arrived.take();
        arrived.push(name.clone());
        self.arrived.set(arrived);
        changes.invoke("push", &[&tree::change(name, &merged)?])
    }

    /// The values are in `meta.arg` because a serialiser may give any kind of value.
    pub fn announce(&self, changes: &Value) -> Fallible<()> {
        if changes.item(0)?.is_truthy() {
            let restored = Record::action(text("oxide/session/restored"), &self.ns);
            let meta = Record::new().with("arg", changes);
            // Held back, so that a dispatch within this one doesn't park them too soon.
            let arrived = self.arrived.take();
            self.instance.emit(&self.store(), &restored.with("meta", &meta));
            self.arrived.set(arrived);
            self.park()?;
        }
        Ok(())
    }

    /// A message can outrun a write to localStorage, whose own event therefore counts too. A page
    /// that comes back from the browser's cache has heard neither.
    pub fn follow_other_tabs(self: &Rc<Self>) {
        let session = Rc::downgrade(self);
        let pull: Rc<dyn Fn(Value)> = Rc::new(move |key| {
            if let Some(session) = session.upgrade() {
                session.spawn(session.pull(key));
            }
        });
        let (on_message, on_event) = (pull.clone(), pull.clone());
        let mut listeners = page::listen(
            &[text("storage").clone()],
            Rc::new(move |event| on_event(Record::ours(event).field("key"))),
        );
        listeners.extend(page::on_visibility(Rc::new(move |is_visible| {
            if is_visible {
                pull(Value::default());
            }
        })));
        self.tabs.replace(Some((Channel::open(&self.key, move |key| on_message(key)), listeners)));
    }

    /// Takes in what other tabs have saved. `key` is one that changed, if that is known.
    pub fn pull(self: &Rc<Self>, key: Value) -> Work {
        let (session, place) = (self.clone(), self.line.join());
        Box::pin(async move {
            place.turn().await?;
            session.report(session.read_again(&key).await);
            Ok(Value::default())
        })
    }

    async fn read_again(&self, key: &Value) -> Fallible<()> {
        let (prefix, clears) = (self.entry_key(self.version, text("")), self.clears.get());
        let is_ours = key.is_undefined() || *key == self.key || key.starts_with(&prefix);
        self.restore()?;
        if !is_ours || self.phase.get() != Phase::Saving {
            return Ok(());
        }
        // One save may have changed several entries, which must reach the reducers together.
        let index = self.parse_index(self.storage.read(&self.key).await?)?;
        if index.as_ref().is_some_and(|index| index.version != self.version) {
            return Ok(());
        }
        let mut names = self.names_in(Value::undefined())?;
        let listed = index.filter(|_| self.names.is_none()).map(|index| index.names);
        names.extend(listed.into_iter().flatten().filter(|name| !self.agreed.has(name)));
        let mut news = Vec::new();
        for name in names {
            let entry = self.storage.read(&self.entry_key(self.version, &name)).await?;
            let entry = entry.present().unwrap_or_default();
            if self.is_news(&name, &entry) && !self.damaged.has(&name) {
                news.push((self.theirs(&name, &entry)?, name, entry));
            }
        }
        let (changes, state) = (Value::array([]), self.state());
        for (theirs, name, entry) in news.iter().filter(|_| clears == self.clears.get()) {
            self.take_in(&changes, &state, name, theirs)?;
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
