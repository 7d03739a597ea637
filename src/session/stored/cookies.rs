//! What a session in cookies must mind: they all go to the server, and each expires alone.

use super::keys::Keys;
use crate::host::Storage;
use crate::prelude::*;

pub struct Jar<'a> {
    pub storage: &'a Storage,
    pub keys: &'a Keys,
}

impl Jar<'_> {
    fn cookies(&self) -> Fallible<Vec<(Value, Value)>> {
        let (mut keys, mut cookies) = (self.storage.keys_now(&self.keys.prefix)?, Vec::new());
        keys.push(self.keys.index.clone());
        for key in &keys {
            if let Some(value) = self.storage.get(key)?.present() {
                cookies.push((key.clone(), value));
            }
        }
        Ok(cookies)
    }

    /// Refuses an entry that would grow the cookies past the limit, at which a server stops
    /// answering. An earlier version's entries don't count, since this save removes them.
    pub fn check_limit(&self, limit: f64, version: f64, key: &Value, new: &Value) -> Fallible<()> {
        let (mut others, mut old) = (0.0, 0.0);
        for (other, value) in &self.cookies()? {
            let bytes = self.storage.bytes_sent(other, value)?;
            if other == key {
                old = bytes;
            } else if self.keys.entry_of(other).is_none_or(|(of, _)| of >= version) {
                others += bytes;
            }
        }
        let new = self.storage.bytes_sent(key, new)?;
        // A cookie that is too large by itself has an error of its own.
        if others + new <= limit || new <= old || new > 4098.0 {
            return Ok(());
        }
        let template = "session: \"{}\" would take its cookies to {} bytes, and \"cookieLimit\" is {}; \
                        save less, or choose another \"storage\"";
        Err(error("QuotaExceededError", template, &[key, &(others + new).into(), &limit.into()]))
    }

    /// So that they all expire together.
    pub fn renew(&self) -> Fallible<()> {
        if matches!(self.storage, Storage::Cookies(life, _) if life.is_finite()) {
            for (key, value) in &self.cookies()? {
                self.storage.set(key, value)?;
            }
        }
        Ok(())
    }
}
