//! Requests that are still on their way to the database when the page goes.

use super::Offline;
use crate::host::{Listener, function, global, page, spares};
use crate::prelude::*;

/// `None` for a request with a file, bytes or anything else that JSON would lose.
fn as_json(record: &Value) -> Option<Value> {
    let only_data = function(|_, value, _| {
        let is_data = !value.is_object() || value.is_array() || value.is_plain();
        if is_data { Ok(value) } else { Err(value) }
    });
    global("JSON").invoke("stringify", &[record, &only_data]).ok()
}

impl Offline {
    pub fn watch_for_leaving(self: &Rc<Self>) -> Vec<Listener> {
        let offline = self.clone();
        let hear = move |event| {
            offline.is_leaving.set(Record::ours(event).field("type").is("pagehide"));
            for key in &offline.unlanded.keys() {
                offline.spare_if_leaving(key);
            }
        };
        page::listen(&["pagehide", "pageshow"].map(|name| text(name).clone()), Rc::new(hear))
    }

    pub fn spare_if_leaving(&self, key: &Value) {
        if self.is_leaving.get()
            && self.storage.is_database()
            && let Some(json) = as_json(&self.unlanded.get(key))
        {
            spares::set(key, &json);
        }
    }

    /// A copy goes when its request leaves the queue, so one that is left is of a request that
    /// never landed, or that is still queued under the same key.
    pub fn adopt_spares(self: &Rc<Self>) {
        for key in spares::keys(&self.prefix).into_iter().filter(|_| self.storage.is_database()) {
            let Some(record) = spares::get(&key).and_then(|json| json.parse_json().ok()) else {
                continue;
            };
            let (offline, landed) = (self.clone(), self.storage.write(&key, &record));
            self.spawn(Box::pin(async move {
                landed.await.inspect(|_| {
                    spares::remove(&key);
                    offline.changed();
                })
            }));
        }
    }
}
