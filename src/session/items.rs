//! Get, set and remove as actions. The keys are the app's own, and the values plain JSON.

use super::{driver::Session, options::owner};
use crate::host::Storage;
use crate::kernel::{Lifecycle, Store, options::*};
use crate::prelude::*;

choices! {
    enum Method { Get = "get", Set = "set", Remove = "remove" }
}

options! {
    struct Item {
        method: Method [STRING],
        key: Value [STRING | REQUIRED],
        value: Value [ANY],
    }
}

pub fn take_item_actions(session: &Rc<Session>) {
    let (instance, session) = (&session.instance, session.clone());
    let take = move |store: &Store, action: &Value, _: &Value| {
        let (name, given) = name_and_spec("session", action)?;
        let item = Item::read(owner(), &given)?;
        let lifecycle = Lifecycle::new(&session.instance, store, &name, item.key.clone());
        let (storage, place) = (session.shelf.storage.clone(), session.line.join());
        let work = async move {
            place.turn().await?;
            item.perform(&storage).await
        };
        lifecycle.run(&lifecycle.job(), Box::pin(work))
    };
    instance.router.command("oxide/session/item", Rc::new(take));
}

impl Item {
    async fn perform(&self, storage: &Storage) -> Fallible {
        let stored = match self.method {
            Method::Get => storage.read(&self.key).await?,
            Method::Set => self.value.to_json()?.present().ok_or_else(|| {
                mismatch(text("setStored"), "value", text("JSON data"), &self.value)
            })?,
            Method::Remove => Value::default(),
        };
        if !matches!(self.method, Method::Get) {
            storage.write(&self.key, &stored).await?;
        }
        // Text that something else stored is given as it is.
        Ok(stored.present().map_or_else(Value::null, |text| text.parse_json().unwrap_or(text)))
    }
}
