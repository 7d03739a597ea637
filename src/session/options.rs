//! What the app asked for, checked.

use super::{machine::Names, names};
use crate::host::{Storage, json};
use crate::kernel::options::*;
use crate::prelude::*;

options! {
    pub struct Options {
        pub ns: Value [STRING] = text("app").clone(),
        pub keys: Option<Vec<Value>> [ARRAY | items(STRING | ARRAY)],
        pub storage: Value [STRING | OBJECT | FUNCTION] = text("local").clone(),
        pub throttle: f64 [DURATION] = 200.0,
        pub version: f64 [COUNT] = 0.0,
        pub migrate: Option<Value> [FUNCTION],
        pub ttl: f64 [DURATION] = f64::INFINITY,
        pub sync: bool [BOOLEAN],
        pub merge: Option<Value> [OBJECT],
        pub serializer: Option<Value> [OBJECT],
        pub adopt: Option<Value> [STRING | OBJECT],
        // Node refuses a request whose headers pass 16 KiB.
        pub cookie_limit: f64 [COUNT] = 15_000.0,
        pub on_error: Option<Value> [FUNCTION],
    }
}

pub fn owner() -> &'static Value {
    text("session")
}

pub fn storage_in(owner: &Value, given: &Value) -> Fallible<Storage> {
    let storage = Storage::chosen(given).map(Storage::or_memory);
    storage.ok_or_else(|| mismatch(owner, "storage", text(Storage::CHOICES), given))
}

impl Options {
    /// The names of the paths to save; `None` for every top-level key.
    pub fn names(&self) -> Fallible<Option<Names>> {
        let Some(keys) = &self.keys else { return Ok(None) };
        let mut all = Names::default();
        for key in keys {
            all.add(&names::of_key(key)?);
        }
        Ok(Some(all))
    }

    pub fn check_serializer(&self) -> Fallible<()> {
        match &self.serializer {
            Some(given) if !json::is_serializer(given) => {
                Err(mismatch(owner(), "serializer", text("{stringify, parse}"), given))
            }
            _ => Ok(()),
        }
    }

    pub fn check_merge(&self, saved: Option<&Names>) -> Fallible<()> {
        let Some(rules) = &self.merge else { return Ok(()) };
        for key in &rules.keys()? {
            let rule = rules.at(key)?;
            if !(rule.is_function() || rule.is("whole") || rule.is_undefined()) {
                let expected = text("\"whole\" or a function for each key");
                return Err(mismatch(owner(), "merge", expected, &rule));
            }
            if saved.is_some_and(|saved| !saved.iter().any(|name| names::dotted(name) == *key)) {
                return Err(type_error(
                    "session: \"merge\" has \"{}\", which is not in \"keys\"",
                    &[key],
                ));
            }
        }
        Ok(())
    }
}
