//! Reads and writes. A spare copy of a write counts in the database's place until that has landed.

use super::{Phase, Session};
use crate::host::{Wait, function, global, spares};
use crate::prelude::*;

impl Session {
    fn spare(&self, key: &Value) -> Option<Value> {
        self.storage.is_database().then(|| spares::get(key)).flatten()
    }

    /// Gives a promise if the storage does.
    pub fn get(&self, key: &Value) -> Fallible {
        let Some(spare) = self.spare(key) else { return self.storage.get(key) };
        if self.phase.get() == Phase::Loading {
            drop(self.set(key, &spare, true));
        }
        global("Promise").invoke("resolve", &[&spare])
    }

    pub fn stored(&self, key: &Value) -> Wait {
        Wait::now_or_later(self.get(key))
    }

    /// `undefined` removes the key. `is_last` says that the page may be closing.
    pub fn set(&self, key: &Value, text: &Value, is_last: bool) -> Wait {
        if !self.storage.is_database() || !(is_last || self.spare(key).is_some()) {
            return self.storage.write(key, text);
        }
        spares::set(key, text);
        let (own_key, own_text) = (key.clone(), text.clone());
        let on_landing = function(move |_, _, _| {
            spares::remove_if(&own_key, &own_text);
            Ok(Value::default())
        });
        Wait::of(self.storage.set(key, text).and_then(|write| write.invoke("then", &[&on_landing])))
    }
}
