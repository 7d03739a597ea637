//! Get, set and remove as actions. The keys are the app's own, and the values plain JSON.

use super::Session;
use crate::kernel::{Lifecycle, Store, options::*};
use crate::prelude::*;

const ITEM: &Schema = &[("method", STRING), ("key", STRING | REQUIRED), ("value", ANY)];

impl Session {
    pub fn take_item_actions(self: &Rc<Self>) {
        let session = self.clone();
        let take = move |store: &Store, action: &Value, _: &Value| {
            let name = action.get("payload")?;
            expect(text("session"), "name", &name, STRING)?;
            let item = check("session", &action.get("meta")?.get("arg")?, ITEM)?;
            let lifecycle =
                Lifecycle::new(&session.instance, store, &name, item.field("key").clone());
            let (session, place) = (session.clone(), session.line.join());
            let work = async move {
                place.turn().await?;
                session.perform(&item).await
            };
            lifecycle.run(&lifecycle.job(), Box::pin(work))
        };
        self.instance.router.command("oxide/session/item", Rc::new(take));
    }

    async fn perform(&self, item: &Fields) -> Fallible {
        let (key, mut stored) = (item.field("key"), Value::default());
        match choice(text("session"), item, "method", &["get", "set", "remove"])? {
            0 => stored = self.storage.read(key).await?,
            method => {
                if method == 1 {
                    let value = item.field("value");
                    stored = value.to_json()?;
                    if stored.is_undefined() {
                        return Err(mismatch(text("setStored"), "value", text("JSON data"), value));
                    }
                }
                self.storage.write(key, &stored).await?;
            }
        }
        // Text that something else stored is given as it is.
        Ok(stored.present().map_or_else(Value::null, |text| text.parse_json().unwrap_or(text)))
    }
}
