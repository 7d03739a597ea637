//! From storage to the state.

use super::{Phase, Session, format, lazy::is_mounted, merge::merge, tree};
use crate::host::{Map, Wait, clock, fill, microtask};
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
            let read = loop {
                if let Some(read) = session.read(&mut errors).await.transpose() {
                    break read;
                }
            };
            if session.clears.get() > 0 {
                session.loaded.set(Some(Record::new()));
            } else if let Ok(state) = read {
                session.loaded.set(Some(Record::ours(state)));
            } else {
                session.phase.set(Phase::Frozen);
                session.missed.close();
                errors.extend(read.err());
            }
            drop(place);
            // The store may be under construction, and `onError` may want it.
            microtask().await?;
            session.report(session.restore());
            for error in errors {
                session.report(Err(error));
            }
            session.take_over();
            Ok(Value::default())
        })
    }

    /// Saves what was migrated or adopted without waiting, since a closing page couldn't.
    pub fn take_over(self: &Rc<Self>) {
        let session = self.clone();
        self.spawn(Box::pin(async move {
            // The store may be under construction.
            microtask().await?;
            let is_due = session.unsaved.len() > 0 && !session.store().is_undefined();
            if is_due { session.save(false).await } else { Ok(Value::default()) }
        }));
    }

    /// The saved part of the state, at our version. Damaged entries go to `errors`. `None` if
    /// another tab has migrated it meanwhile, and so removed what was being read.
    async fn read(&self, errors: &mut Vec<Value>) -> Fallible<Option<Value>> {
        let mut state: Value = Record::new().into();
        let asked = self.get(&self.key);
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
                let entry = self.stored(&self.entry_key(version, &name)).await?;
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
            if !is_ours {
                let index = self.parse_index(self.stored(&self.key).await?)?;
                if index.is_none_or(|index| index.version != version) {
                    return Ok(None);
                }
            }
            let ttl = self.options.number_or("ttl", f64::INFINITY);
            if newest.is_some_and(|newest| clock::wall() - newest >= ttl) {
                self.wipe().await?;
                return Ok(Some(Record::new().into()));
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
        Ok(Some(state))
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
            self.missed.close();
            return Err(type_error("session: pass the root reducer through wrap()", &[]));
        }
        self.announce(&self.changes_from(&loaded, &self.state())?)
    }

    fn changes_from(&self, loaded: &Value, state: &Value) -> Fallible {
        let initial = self.initial.borrow().clone();
        let (arrivals, mut start) = (Map::new(), self.missed.defaults(initial));
        for name in &self.names_in(loaded)? {
            let stored = tree::pick(loaded, name)?;
            if !stored.is_undefined() {
                let theirs = tree::with_defaults(&tree::pick(&start, name)?, stored, 0)?;
                start = tree::assign(&start, &format::path_of(name)?.items()?, &theirs)?;
                arrivals.set(name, &theirs);
            }
        }
        if arrivals.len() == 0 {
            self.missed.close();
        }
        let (changes, redone) = (Value::array([]), self.missed.redo(start));
        for name in &arrivals.keys() {
            let redone = is_mounted(&redone, name)?.then(|| tree::pick(&redone, name));
            self.take_in(&changes, state, name, &arrivals.get(name), redone.transpose()?)?;
        }
        // The actions may have moved something to a key that had no entry.
        for name in &self.names_in(&redone)? {
            if !arrivals.has(name) && is_mounted(&redone, name)? {
                changes.invoke("push", &[&tree::change(name, &tree::pick(&redone, name)?)?])?;
            }
        }
        self.phase.set(Phase::Saving);
        Ok(changes)
    }

    /// Adds to `changes` what a stored value makes of the state's, whose own changes survive.
    /// `redone` is the outcome, if the actions behind those changes have been run again.
    pub fn take_in(
        &self,
        changes: &Value,
        state: &Value,
        name: &Value,
        theirs: &Value,
        redone: Option<Value>,
    ) -> Fallible {
        let (base, ours) = (&self.agreed.get(name), &self.current(state, name)?);
        let merged = redone.map_or_else(|| merge(base, ours, theirs, 0), Ok)?;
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
}
