//! Events in the page's same-origin frames, which never reach the page's own window.

use super::{Callback, Listener, Map, Value, global, text};
use alloc::{rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};

/// Listens until it is dropped.
pub struct Frames {
    events: Vec<Value>,
    hear: Rc<dyn Fn(Value)>,
    /// Frames in shadow trees, which no search finds. Each is known from its first focus.
    hidden: RefCell<Vec<Value>>,
    listeners: Cell<Vec<Listener>>,
}

impl Frames {
    pub fn listen(events: &[Value], hear: Rc<dyn Fn(Value)>) -> Rc<Self> {
        let (hidden, listeners) = Default::default();
        let frames = Rc::new(Self { events: events.to_vec(), hear, hidden, listeners });
        frames.scan();
        frames
    }

    /// Starts anew, since both a new page and `document.open()` take a frame's listeners away.
    fn scan(self: &Rc<Self>) {
        let mut listeners = Vec::new();
        let mut elements = self.hidden.take();
        elements.retain(|element| field(element, "isConnected").is_truthy());
        self.hidden.replace(elements.clone());
        listeners.extend(elements.iter().filter_map(|it| self.watch(it, "load")));
        let mut inside = |window: &Value, document: &Value, elements: &mut Vec<Value>| {
            // A frame's `load` stops short of the window.
            listeners.extend(self.watch(document, "load"));
            listeners.extend(self.watch(window, "blur"));
            let found = document.invoke("querySelectorAll", &[text("iframe,frame,object")]);
            let found = found.unwrap_or_default();
            elements.extend((0..found.length() as u32).filter_map(|at| found.item(at).ok()));
        };
        inside(&global("window"), &global("document"), &mut elements);
        let (seen, mut activity) = (Map::new(), Vec::new());
        while let Some(element) = elements.pop() {
            // It is `null` for another origin.
            let document = field(&element, "contentDocument");
            if document.is_nullish() || seen.has(&document) {
                continue;
            }
            seen.set(&document, &document);
            let window = field(&document, "defaultView");
            inside(&window, &document, &mut elements);
            activity.extend(super::page::listen_on(&window, &self.events, self.hear.clone()));
        }
        listeners.append(&mut activity);
        self.listeners.set(listeners);
    }

    fn watch(self: &Rc<Self>, target: &Value, event: &'static str) -> Option<Listener> {
        let own = Rc::downgrade(self);
        let notice = move |event| own.upgrade().into_iter().for_each(|it| it.notice(&event));
        Listener::new(target, event, Callback::unary(notice)).ok()
    }

    /// Scans if a frame has loaded, or has taken a window's focus, as it may while it still loads.
    fn notice(self: &Rc<Self>, event: &Value) {
        let mut element = field(event, "target");
        if field(&element, "window") == element {
            element = field(&field(&element, "document"), "activeElement");
        }
        let outermost = element.clone();
        while let Some(inner) = field(&field(&element, "shadowRoot"), "activeElement").present() {
            element = inner;
        }
        if field(&element, "contentWindow").is_nullish() {
            return;
        }
        if element != outermost && !self.hidden.borrow().contains(&element) {
            self.hidden.borrow_mut().push(element);
        }
        self.scan();
    }
}

fn field(object: &Value, name: &'static str) -> Value {
    object.get(name).unwrap_or_default()
}
