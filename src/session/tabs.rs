//! Hears that another tab has written.

use super::driver::Session;
use super::{names, turns};
use crate::host::{Storage, page, spares, tabs::Channel};
use crate::prelude::*;

/// A message can outrun a write to localStorage, or be lost with a closing page, so the write's
/// own event counts too. A page that comes back from the browser's cache has heard neither.
pub fn follow_other_tabs(session: &Rc<Session>) {
    let (is_synced, shelf) = (session.options.sync, &session.shelf);
    if !(is_synced || shelf.is_async.get() || matches!(shelf.storage, Storage::Cookies(..))) {
        return;
    }
    let weak = Rc::downgrade(session);
    let hear: Rc<dyn Fn(Value)> = Rc::new(move |news| {
        let Some(session) = weak.upgrade() else { return };
        let keys = &session.shelf.keys;
        if news.is_array() {
            turns::check_soon(&session, names::read_list(&news).unwrap_or_default());
        } else if !news.is_string() || news == keys.index || news.starts_with(&keys.prefix) {
            turns::check_soon(&session, session.all_names(Value::undefined()).unwrap_or_default());
        }
    });
    let (on_message, on_event, mut watch) =
        (hear.clone(), hear.clone(), session.watch.borrow_mut());
    if is_synced || shelf.storage.is_database() {
        let on_event = move |event| {
            let key = page::Event(event).storage_change().unwrap_or_default().0;
            on_event(spares::original(&key).unwrap_or(key));
        };
        watch.listeners = page::listen(core::slice::from_ref(text("storage")), Rc::new(on_event));
    }
    watch.listeners.append(&mut page::on_visibility(Rc::new(move |is_visible| {
        if is_visible {
            hear(Value::default());
        }
    })));
    watch.channel = Some(Channel::open(&shelf.keys.index, move |names| on_message(names)));
}
