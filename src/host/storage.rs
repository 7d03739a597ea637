//! Values under text keys, wherever they are kept.
//!
//! Each operation starts at once, so that one made as the page closes still counts. It gives its
//! result, or a promise of it if the storage is asynchronous.

use super::{Fallible, Map, Value, Wait, cookies, database, fill, global, page, text};

#[derive(Clone)]
pub enum Storage {
    /// The name of the global, which throws when it is read if the user has blocked it.
    Web(&'static str),
    Cookies,
    Database,
    Memory(Map),
    /// Anything with `getItem`, `setItem` and `removeItem`.
    Custom(Value),
}

impl Storage {
    /// What [`Storage::chosen`] accepts, for an error message.
    pub const CHOICES: &str = "one of local, session, cookie, indexedDB, memory, or an object with \
                               getItem, setItem and removeItem";

    pub fn chosen(given: &Value) -> Option<Self> {
        Some(match &*given.as_string().unwrap_or_default() {
            "local" => Self::Web("localStorage"),
            "session" => Self::Web("sessionStorage"),
            "cookie" => Self::Cookies,
            "indexedDB" => Self::Database,
            "memory" => Self::Memory(Map::new()),
            _ if ["getItem", "setItem", "removeItem"].iter().all(|name| given.has_method(name)) => {
                Self::Custom(given.clone())
            }
            _ => return None,
        })
    }

    /// A server has no storage of the browser's, and that is no error.
    pub fn or_memory(self) -> Self {
        let is_missing = match &self {
            Self::Web(name) => !global(name).has_method("getItem") && page::document().is_none(),
            Self::Cookies => page::document().is_none(),
            Self::Database => global("indexedDB").is_nullish() && page::document().is_none(),
            _ => false,
        };
        if is_missing { Self::Memory(Map::new()) } else { self }
    }

    pub fn is_database(&self) -> bool {
        matches!(self, Self::Database)
    }

    /// Nullish if nothing is stored.
    pub fn get(&self, key: &Value) -> Fallible {
        match self {
            Self::Cookies => cookies::get(key),
            Self::Database => database::get(key),
            Self::Memory(map) => Ok(map.get(key)),
            _ => self.adapter()?.invoke("getItem", &[key]),
        }
    }

    /// `undefined` removes the key.
    pub fn set(&self, key: &Value, value: &Value) -> Fallible {
        match self {
            Self::Cookies => cookies::set(key, value),
            Self::Database => database::set(key, value),
            Self::Memory(map) => {
                if value.is_undefined() {
                    map.delete(key);
                } else {
                    map.set(key, value);
                }
                Ok(Value::default())
            }
            _ if value.is_undefined() => self.adapter()?.invoke("removeItem", &[key]),
            _ => self.adapter()?.invoke("setItem", &[key, value]),
        }
    }

    #[inline(never)]
    pub fn read(&self, key: &Value) -> Wait {
        Wait::now_or_later(self.get(key))
    }

    #[inline(never)]
    pub fn write(&self, key: &Value, value: &Value) -> Wait {
        Wait::now_or_later(self.set(key, value))
    }

    /// The keys that start with `prefix`, sorted. Only for the database, and for a memory that
    /// holds no others.
    pub fn keys(&self, prefix: &Value) -> Wait {
        let Self::Memory(map) = self else { return Wait::of(database::keys(prefix)) };
        let keys = map.as_value().invoke("keys", &[]);
        Wait::of(
            keys.and_then(|keys| global("Array").invoke("from", &[&keys])?.invoke("sort", &[])),
        )
    }

    /// Reads `key` and makes the writes that `decide` gives for its value, with no other tab in
    /// between. Gives the value that was read. Only for the database and memory.
    pub fn change(&self, key: &Value, decide: database::Decide) -> Wait {
        let Self::Memory(map) = self else { return Wait::of(database::change(key, decide)) };
        let found = map.get(key);
        let written = decide(&found).iter().try_for_each(|(key, new)| self.set(key, new).map(drop));
        Wait::of(written.map(|()| found))
    }

    fn adapter(&self) -> Fallible {
        match self {
            Self::Custom(adapter) => Ok(adapter.clone()),
            Self::Web(name) => {
                global("globalThis").get(name)?.present().ok_or_else(|| missing(name))
            }
            _ => Ok(Value::default()),
        }
    }
}

pub(super) fn missing(name: &'static str) -> Value {
    super::error("StorageError", "There is no {} here; choose another \"storage\"", &[text(name)])
}

/// Leaves no `:` in a part of a key, so that no name can reach into another's keys.
pub fn escape(name: &Value) -> Fallible {
    global("encodeURIComponent").call(&[name])
}

pub fn unescape(name: &Value) -> Fallible {
    global("decodeURIComponent").call(&[name])
}

/// `oxide:<kind>:<name>`, which starts every key, lock and channel of ours.
pub fn key_for(kind: &'static str, name: &Value) -> Fallible {
    Ok(fill("oxide:{}:{}", &[text(kind), &escape(name)?]))
}

impl Value {
    #[inline(never)]
    pub fn starts_with(&self, prefix: &Self) -> bool {
        self.invoke("startsWith", &[prefix]).is_ok_and(|answer| answer.is_truthy())
    }

    /// `self.slice(prefix.length)`
    pub fn after(&self, prefix: &Self) -> Fallible {
        self.invoke("slice", &[&prefix.get("length")?])
    }
}
