//! Values under text keys, wherever they are kept.
//!
//! Each operation starts at once, so that one made as the page closes still counts. Operations on
//! the database happen in the order in which they were started.

mod adapter;
mod batch;
mod cookies;
pub mod database;
mod names;
mod transaction;

pub use adapter::Area;
pub use batch::Batch;
pub use names::{escape, key_for, name_of, unescape, value_of};
pub use transaction::Transaction;

use super::{Fallible, Map, Value, Wait, page};
use adapter::Adapter;
use alloc::vec::Vec;

#[derive(Clone)]
pub enum Storage {
    Web(Area),
    /// With the milliseconds for which the browser is to keep each one.
    Cookies(f64, &'static cookies::Operations),
    Database,
    Memory(Map),
    /// Anything with `getItem`, `setItem` and `removeItem`.
    Custom(Adapter),
}

impl Storage {
    pub const LOCAL: Self = Self::Web(Area::Local);

    /// What [`Storage::chosen`] accepts, for an error message.
    pub const CHOICES: &str = "one of local, session, cookie, indexedDB, memory, or an object with \
                               getItem, setItem and removeItem";

    pub fn chosen(given: &Value) -> Option<Self> {
        Some(match &*given.as_string().unwrap_or_default() {
            "local" => Self::LOCAL,
            "session" => Self::Web(Area::Session),
            "cookie" => Self::Cookies(f64::INFINITY, &cookies::OPERATIONS),
            "indexedDB" => Self::Database,
            "memory" => Self::Memory(Map::new()),
            _ => Self::Custom(Adapter::of(given)?),
        })
    }

    /// A server has no storage of the browser's, and that is no error.
    pub fn or_memory(self) -> Self {
        let is_missing = page::document().is_none()
            && match &self {
                Self::Web(area) => !area.exists(),
                Self::Cookies(..) => true,
                Self::Database => database::factory().is_err(),
                Self::Memory(_) | Self::Custom(_) => false,
            };
        if is_missing { Self::Memory(Map::new()) } else { self }
    }

    pub fn is_database(&self) -> bool {
        matches!(self, Self::Database)
    }

    /// Nullish if nothing is stored. Gives a promise if the storage is asynchronous.
    pub fn get(&self, key: &Value) -> Fallible {
        match self {
            Self::Web(area) => area.open()?.get_item(key),
            Self::Cookies(_, cookies) => (cookies.get)(key),
            Self::Database => database::get(key),
            Self::Memory(map) => Ok(map.get(key)),
            Self::Custom(adapter) => adapter.get_item(key),
        }
    }

    /// `undefined` removes the key. Gives a promise if the storage is asynchronous.
    pub fn set(&self, key: &Value, value: &Value) -> Fallible {
        match self {
            Self::Web(area) => area.open()?.write(key, value),
            Self::Cookies(life, cookies) => {
                (cookies.set)(key, value, *life).map(|()| Value::default())
            }
            Self::Database => database::set(key, value),
            Self::Memory(map) => {
                if value.is_undefined() {
                    map.delete(key);
                } else {
                    map.set(key, value);
                }
                Ok(Value::default())
            }
            Self::Custom(adapter) => adapter.write(key, value),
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

    /// An array of the keys that start with `prefix`, sorted. A custom storage has none to list.
    pub fn keys(&self, prefix: &Value) -> Wait {
        match self {
            Self::Database => Wait::of(database::keys(prefix)),
            _ => Wait::now_or_later(self.list(prefix)),
        }
    }

    /// The same keys, for any storage but the database.
    pub fn keys_now(&self, prefix: &Value) -> Fallible<Vec<Value>> {
        self.list(prefix)?.items()
    }

    fn list(&self, prefix: &Value) -> Fallible {
        let keys = match self {
            Self::Web(area) => area.open()?.keys()?,
            Self::Cookies(_, cookies) => (cookies.keys)()?,
            Self::Memory(map) => map.keys(),
            Self::Database | Self::Custom(_) => Vec::new(),
        };
        names::sorted(&Value::array(keys.iter().filter(|key| key.starts_with(prefix))))
    }

    /// The bytes that this key and value add to each request; 0 unless they are a cookie.
    pub fn bytes_sent(&self, key: &Value, value: &Value) -> Fallible<f64> {
        if matches!(self, Self::Cookies(..)) { cookies::bytes(key, value) } else { Ok(0.0) }
    }
}
