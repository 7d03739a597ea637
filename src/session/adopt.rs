//! Reads what redux-persist or redux-session stored.

use super::machine::{Name, Names};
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
    nested: Vec<(Name, Value)>,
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
        for path in &keys.names() {
            expect(text("adopt"), "nested", &keys.field(path), STRING)?;
            nested.push((names::of_key(path)?, keys.field(path)));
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
        saved: Option<&Names>,
        initial: &Value,
    ) -> Fallible<Option<(Value, f64)>> {
        let root = self.blob(&self.key, storage.read(&self.key).await?)?;
        if matches!(self.library, Library::Session) {
            return Ok(root.map(|state| (state, 0.0)));
        }
        let mut search = Search::new(self, root)?;
        let is_blind = saved.is_none() && initial.is_undefined() && search.prefix.is_truthy();
        let listed = if is_blind { storage.keys(&search.prefix).await? } else { Value::default() };
        search.add_places(&listed, saved, initial)?;
        while let Some(key) = search.next_key() {
            if let Some(own) = self.blob(&key, storage.read(&key).await?)? {
                search.take(&own)?;
            }
        }
        Ok(search.is_found.then_some((search.state, search.version)))
    }

    fn blob(&self, key: &Value, stored: Value) -> Fallible<Option<Value>> {
        let parse = |stored| self.parse(stored).map_err(|cause| unreadable(key, &cause));
        stored.present().map(parse).transpose()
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

/// The search for redux-persist's nested keys.
struct Search<'a> {
    adoption: &'a Adoption,
    /// What starts each key.
    prefix: Value,
    state: Value,
    version: f64,
    is_found: bool,
    /// It grows as it is read: a nested persist may have one of its own.
    places: Names,
    next: usize,
    /// Of the place that is being read.
    path: Vec<Value>,
}

impl<'a> Search<'a> {
    fn new(adoption: &'a Adoption, root: Option<Value>) -> Fallible<Self> {
        let (is_found, root) = (root.is_some(), root.unwrap_or_else(|| Record::new().into()));
        let version = root.field(marker()).number_or("version", 0.0).max(0.0);
        let (mut places, mut path, key) = (Names::default(), Vec::new(), &adoption.key);
        let state = unmarked(&root, &mut path, &mut places)?;
        let prefix = key.slice(0.0, f64::from(key.last_index_of(text(":"))? + 1))?;
        Ok(Self { adoption, prefix, state, version, is_found, places, next: 0, path })
    }

    fn add_places(
        &mut self,
        listed: &Value,
        saved: Option<&Names>,
        initial: &Value,
    ) -> Fallible<()> {
        let (mut firsts, none) = (initial.names(), Names::default());
        let saved = saved.unwrap_or(&none);
        for first in listed.items()?.iter().filter_map(|key| key.after(&self.prefix).ok()) {
            firsts.push(first);
        }
        for name in saved.iter() {
            firsts.push(names::path(name).first().cloned().unwrap_or_default());
        }
        for first in &firsts {
            self.places.add(&names::of_field(first)?);
        }
        self.places.add_all(saved);
        self.adoption.nested.iter().for_each(|(name, _)| self.places.add(name));
        Ok(())
    }

    fn next_key(&mut self) -> Option<Value> {
        let Adoption { key: root, nested, .. } = self.adoption;
        loop {
            let name = self.places.get(self.next)?;
            (self.next, self.path) = (self.next + 1, names::path(name));
            let key = match nested.iter().find(|(each, _)| each == name) {
                Some((_, given)) => given.clone(),
                None => fill("{}{}", &[&self.prefix, self.path.last()?]),
            };
            if key != *root && self.prefix.is_truthy() || nested.iter().any(|it| it.1 == key) {
                return Some(key);
            }
        }
    }

    /// A place's own key is written first, and its parent's copy may be older.
    fn take(&mut self, own: &Value) -> Fallible<()> {
        let own = unmarked(own, &mut self.path, &mut self.places)?;
        let own = tree::with_defaults(&tree::follow(&self.state, &self.path), &own, DEEPEST - 1);
        (self.state, self.is_found) = (tree::assign(&self.state, &self.path, &own)?, true);
        Ok(())
    }
}

/// `value` without redux-persist's markers. The paths of those below it are added to `places`.
fn unmarked(value: &Value, path: &mut Vec<Value>, places: &mut Names) -> Fallible {
    if !value.is_plain() || path.len() >= DEEPEST as usize {
        return Ok(value.clone());
    }
    let copy = Record::new();
    for name in value.names().iter().filter(|name| *name != marker()) {
        let inner = value.field(name);
        path.push(name.clone());
        if inner.has_own(marker()) {
            places.add(&names::of_path(path)?);
        }
        copy.define(name, &unmarked(&inner, path, places)?)?;
        path.pop();
    }
    Ok(copy.into())
}
