//! The page that we run in, if there is one.

use super::{Callback, Fallible, Latch, Listener, Value, global, text};
use crate::vectors::Gather;
use alloc::{rc::Rc, vec::Vec};

pub fn document() -> Option<Value> {
    global("document").present()
}

pub fn has_window() -> bool {
    global("window").is_truthy()
}

pub fn is_hidden() -> bool {
    global("document").get("visibilityState").is_ok_and(|state| state.is("hidden"))
}

/// Returns at once where there is no page.
pub async fn visible() -> Fallible<()> {
    while let Some(document) = document().filter(|_| is_hidden()) {
        let changed = Latch::default();
        let latch = changed.clone();
        let callback = Callback::unary(move |event| latch.set(Ok(event)));
        changed.holding(Listener::new(&document, "visibilitychange", callback)?).await?;
    }
    Ok(())
}

/// What relative URLs resolve against, in a page or a worker; `undefined` on a server.
pub fn base_url() -> Fallible {
    match global("document").get("baseURI")?.present() {
        Some(base) => Ok(base),
        None => global("location").get("href"),
    }
}

/// Hears these events wherever in the page they happen. Where there is no page, it hears none.
pub fn listen(events: &[Value], hear: Rc<dyn Fn(Value)>) -> Vec<Listener> {
    listen_on(&global("window"), events, hear)
}

#[inline(never)]
pub(super) fn listen_on(
    window: &Value,
    events: &[Value],
    hear: Rc<dyn Fn(Value)>,
) -> Vec<Listener> {
    let listen = |event| {
        let hear = hear.clone();
        Listener::named(window, event, Callback::unary(move |event| hear(event))).ok()
    };
    events.iter().filter_map(listen).gather()
}

/// Tells when the page is shown (`true`), and when it is hidden, which may be its last moment.
pub fn on_visibility(hear: Rc<dyn Fn(bool)>) -> Vec<Listener> {
    let events = ["visibilitychange", "pagehide", "pageshow"].map(|name| text(name).clone());
    let is_leaving = |event| Event(event).is("pagehide");
    listen(&events, Rc::new(move |event| hear(!is_leaving(event) && !is_hidden())))
}

/// Tells when the user is back at the page (`false`), and when the connection seems to be (`true`).
pub fn on_return(hear: Rc<dyn Fn(bool)>) -> Vec<Listener> {
    let events = ["visibilitychange", "focus", "online"].map(|name| text(name).clone());
    let translate = move |event| {
        let event = Event(event);
        let tag = event.0.get("target").and_then(|target| target.get("tagName"));
        let is_of_element = tag.is_ok_and(|tag| tag.is_string());
        if event.is("online") || !is_of_element && !is_hidden() {
            hear(event.is("online"));
        }
    };
    listen(&events, Rc::new(translate))
}

/// What the browser says of the connection, which is only a hint.
pub fn seems_offline() -> bool {
    global("navigator").get("onLine").is_ok_and(|hint| hint.as_bool() == Some(false))
}

/// A turn in the life of the page.
pub enum Turn {
    /// It is about to close, or to be frozen.
    Stopping,
    /// It is shown, or runs again.
    Back,
    /// The browser's hint of a connection has changed.
    Connection,
    /// Another tab has put something under this key of localStorage.
    Stored(Value),
}

pub fn on_turn(hear: Rc<dyn Fn(Turn)>) -> Vec<Listener> {
    let events = [
        "pagehide",
        "freeze",
        "pageshow",
        "resume",
        "visibilitychange",
        "online",
        "offline",
        "storage",
    ];
    let translate = move |event| {
        let event = Event(event);
        let is = |one, other| event.is(one) || event.is(other);
        if let Some((key, value)) = event.storage_change() {
            value.present().into_iter().for_each(|_| hear(Turn::Stored(key.clone())));
        } else if is("pagehide", "freeze") {
            hear(Turn::Stopping);
        } else if is("online", "offline") {
            hear(Turn::Connection);
        } else if is("pageshow", "resume") || !is_hidden() {
            hear(Turn::Back);
        }
    };
    listen(&events.map(|name| text(name).clone()), Rc::new(translate))
}

/// A DOM event, or what a test dispatched in its shape.
pub struct Event(pub Value);

impl Event {
    fn is(&self, kind: &'static str) -> bool {
        self.0.get("type").is_ok_and(|own| own.is(kind))
    }

    /// The key and the new value, if another tab changed localStorage.
    pub fn storage_change(&self) -> Option<(Value, Value)> {
        let event = Some(&self.0).filter(|_| self.is("storage"))?;
        Some((event.get("key").ok()?, event.get("newValue").ok()?))
    }

    /// Where in the page the pointer is, if it moved.
    pub fn pointer_move(&self) -> Option<(f64, f64)> {
        let has_moved = ["mousemove", "pointermove", "MSPointerMove"].iter().any(|it| self.is(it));
        has_moved
            .then(|| (self.0.number_or("pageX", f64::NAN), self.0.number_or("pageY", f64::NAN)))
    }
}
