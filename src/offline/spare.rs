//! Writes and removals that are still on their way to the database when the page goes.

use super::Offline;
use crate::host::{Listener, Wait, page, spares};
use crate::prelude::*;

/// Whether JSON would bring `value` back as it is. It has no cycle.
fn is_data(value: &Value, depth: u32) -> bool {
    if !value.is_object() {
        let is_finite = value.as_number().is_some_and(f64::is_finite);
        return is_finite || value.is_string() || value.is_nullish() || value.as_bool().is_some();
    }
    let has_data = |key: &Value| value.at(key).is_ok_and(|inner| is_data(&inner, depth + 1));
    depth < 100
        && (value.is_array() || value.is_plain())
        && value.keys().is_ok_and(|keys| keys.iter().all(has_data))
}

impl Offline {
    /// `null` removes the key.
    pub fn write(self: &Rc<Self>, key: &Value, record: &Value) -> Wait {
        let written = self.storage.set(key, &record.clone().present().unwrap_or_default());
        if self.storage.is_database() {
            self.unlanded.set(key, record);
            self.spare_if_leaving(key);
            let (offline, landing) = (self.clone(), Wait::of(written.clone()));
            let (key, record) = (key.clone(), record.clone());
            self.spawn(Box::pin(async move {
                // A failure is the caller's to report.
                let _ = landing.await;
                if offline.unlanded.get(&key) == record {
                    offline.unlanded.delete(&key);
                }
                Ok(Value::default())
            }));
        }
        Wait::now_or_later(written)
    }

    /// Leaves copies when this page goes, and takes those of another that has.
    pub fn watch_for_leaving(self: &Rc<Self>) -> Vec<Listener> {
        let offline = self.clone();
        let hear = move |event| {
            let event = Record::ours(event);
            let kind = event.field("type");
            if !kind.is("storage") {
                offline.is_leaving.set(kind.is("pagehide"));
                offline.unlanded.keys().iter().for_each(|key| offline.spare_if_leaving(key));
            } else if let Some(key) = spares::original(&event.field("key")) {
                offline.adopt(key);
            }
        };
        let events = ["pagehide", "pageshow", "storage"].map(|name| text(name).clone());
        page::listen(&events, Rc::new(hear))
    }

    fn spare_if_leaving(&self, key: &Value) {
        let record = self.unlanded.get(key);
        if self.is_leaving.get()
            && let Ok(json) = record.to_json()
            && is_data(&record, 0)
        {
            spares::set(key, &json);
        }
    }

    pub fn adopt_spares(self: &Rc<Self>) {
        spares::keys(&self.prefix).into_iter().for_each(|key| self.adopt(key));
    }

    /// A copy goes when its request leaves the queue. So it is read within the transaction, by when
    /// another tab may have sent the request.
    fn adopt(self: &Rc<Self>, key: Value) {
        let Some(copy) = spares::get(&key) else { return };
        if !self.storage.is_database() || !key.starts_with(&self.prefix) {
            return;
        }
        let own_key = key.clone();
        let decide = move |found: &Value| {
            let record = spares::get(&own_key).and_then(|json| json.parse_json().ok());
            let is_needed = |record: &Value| record.is_nullish() || found.is_undefined();
            let write = |record: Value| (own_key.clone(), record.present().unwrap_or_default());
            record.filter(is_needed).map(write).into_iter().collect()
        };
        let (offline, landing) = (self.clone(), self.storage.change(&key, Box::new(decide)));
        self.spawn(Box::pin(async move {
            landing.await.inspect(|_| {
                spares::remove_if(&key, &copy);
                offline.changed();
            })
        }));
    }
}
