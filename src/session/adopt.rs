//! Reads what redux-persist or redux-session stored.

use super::machine::add_name;
use super::merge::{DEEPEST, Data};
use super::{names, stored::unreadable, tree};
use crate::host::{Storage, fill};
use crate::kernel::options::*;
use crate::prelude::*;

choices! {
    enum Library { Persist = "redux-persist", Session = "redux-session" }
}

options! {
    struct Given {
        from: Library [STRING | REQUIRED],
        key: Option<Value> [STRING],
        nested: Option<Value> [OBJECT],
    }
}

pub struct Adoption {
    library: Library,
    key: Value,
    /// The keys of nested persists that aren't named after their reducers, by the name of the path.
    nested: Vec<(String, Value)>,
}

/// redux-persist adds this field to each object that it keeps under a key of its own.
fn marker() -> &'static Value {
    text("_persist")
}

impl Adoption {
    pub fn read(given: &Value, ns: &Value) -> Fallible<Self> {
        let whole = if given.is_string() {
            Record::new().with("from", given).into()
        } else {
            given.clone()
        };
        let (given, mut nested) = (Given::read(text("adopt"), &whole)?, Vec::new());
        let keys = given.nested.unwrap_or_default();
        for path in keys.names() {
            expect(text("adopt"), "nested", &keys.field(&path), STRING)?;
            nested.push((names::of_key(&path)?, keys.field(&path)));
        }
        let usual = || match given.from {
            Library::Persist => text("persist:root").clone(),
            Library::Session => fill("{}.root", &[ns]),
        };
        Ok(Self { library: given.from, key: given.key.unwrap_or_else(usual), nested })
    }

    /// The state and its version, if anything is stored. `saved` and `initial` tell where to look.
    pub async fn state(
        &self,
        storage: &Storage,
        saved: Option<&[String]>,
        initial: &Value,
    ) -> Fallible<Option<(Value, f64)>> {
        let root = self.blob(storage, &self.key).await?;
        if matches!(self.library, Library::Session) {
            return Ok(root.map(|state| (state, 0.0)));
        }
        let version =
            root.as_ref().map_or(0.0, |root| root.field(marker()).number_or("version", 0.0));
        let (mut is_found, mut places) = (root.is_some(), Vec::new());
        let mut state =
            unmarked(&root.unwrap_or_else(|| Record::new().into()), &mut Vec::new(), &mut places)?;
        let prefix = self.key.slice(0.0, f64::from(self.key.last_index_of(text(":"))? + 1))?;
        let mut firsts = initial.names();
        if saved.is_none() && initial.is_undefined() && prefix.is_truthy() {
            firsts = storage
                .keys(&prefix)
                .await?
                .items()?
                .iter()
                .filter_map(|key| key.after(&prefix).ok())
                .collect();
        }
        for name in saved.into_iter().flatten() {
            firsts.extend(names::path(name).into_iter().take(1));
        }
        for first in firsts {
            add_name(&mut places, &names::of_path(&[first])?);
        }
        let explicit = self.nested.iter().map(|(name, _)| name);
        saved.into_iter().flatten().chain(explicit).for_each(|name| add_name(&mut places, name));
        // It grows as it is read: a nested persist may have one of its own.
        let mut next = 0;
        while let Some(name) = places.get(next).cloned() {
            next += 1;
            let mut path = names::path(&name);
            let given =
                self.nested.iter().find(|(each, _)| *each == name).map(|(_, key)| key.clone());
            let key = given.unwrap_or_else(|| {
                fill("{}{}", &[&prefix, path.last().unwrap_or(Value::undefined())])
            });
            let is_readable =
                key != self.key && prefix.is_truthy() || self.nested.iter().any(|it| it.1 == key);
            let Some(own) = (if is_readable { self.blob(storage, &key).await? } else { None })
            else {
                continue;
            };
            // Its own key is written first, and its parent's copy may be older.
            let own = tree::with_defaults(
                &tree::follow(&state, &path),
                &unmarked(&own, &mut path, &mut places)?,
                DEEPEST - 1,
            );
            state = tree::assign(&state, &path, &own)?;
            is_found = true;
        }
        Ok(is_found.then_some((state, version.max(0.0))))
    }

    async fn blob(&self, storage: &Storage, key: &Value) -> Fallible<Option<Value>> {
        let stored = storage.read(key).await?.present();
        stored.map(|stored| self.parse(stored).map_err(|cause| unreadable(key, &cause))).transpose()
    }

    /// redux-persist writes each field as JSON, and then the whole, unless `serialize` is off.
    fn parse(&self, stored: Value) -> Fallible {
        let stored = if stored.is_string() { stored.parse_json()? } else { stored };
        expect(text("adopt"), "the stored state", &stored, OBJECT)?;
        let names = stored.names();
        if matches!(self.library, Library::Session)
            || !names.iter().all(|it| stored.field(it).is_string())
        {
            return Ok(stored);
        }
        let state = Record::new();
        for name in &names {
            state.define(name, &stored.field(name).parse_json()?)?;
        }
        Ok(state.into())
    }
}

/// `value` without redux-persist's markers. The paths of those below it are added to `places`.
fn unmarked(value: &Value, path: &mut Vec<Value>, places: &mut Vec<String>) -> Fallible {
    if !value.is_plain() || path.len() >= DEEPEST as usize {
        return Ok(value.clone());
    }
    let copy = Record::new();
    for name in value.names().into_iter().filter(|name| name != marker()) {
        let inner = value.field(&name);
        path.push(name.clone());
        if inner.has_own(marker()) {
            add_name(places, &names::of_path(path)?);
        }
        copy.define(&name, &unmarked(&inner, path, places)?)?;
        path.pop();
    }
    Ok(copy.into())
}
