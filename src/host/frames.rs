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
    /// Only Chromium always tells of the latter, so call this now and then.
    pub fn scan(self: &Rc<Self>) {
        let (mut listeners, mut elements, seen) = (Vec::new(), Vec::new(), Map::new());
        let hidden = self.hidden.take();
        for element in hidden.into_iter().filter(|it| field(it, "isConnected").is_truthy()) {
            self.keep_hidden(element, &mut elements, &mut listeners);
        }
        self.search(&global("window"), &global("document"), &mut elements, &mut listeners);
        while let Some(element) = elements.pop() {
            // It is `null` for another origin.
            let document = field(&element, "contentDocument");
            if document.is_nullish() || seen.has(&document) {
                continue;
            }
            seen.set(&document, &document);
            let window = field(&document, "defaultView");
            self.search(&window, &document, &mut elements, &mut listeners);
            listeners.extend(super::page::listen_on(&window, &self.events, self.hear.clone()));
        }
        self.listeners.set(listeners);
    }

    /// Adds a document's frames to `elements`, and listens for more.
    fn search(
        self: &Rc<Self>,
        window: &Value,
        document: &Value,
        elements: &mut Vec<Value>,
        listeners: &mut Vec<Listener>,
    ) {
        // A frame's `load` stops short of the window.
        listeners.extend(self.watch(document, "load"));
        listeners.extend(self.watch(window, "blur"));
        let found = document.invoke("querySelectorAll", &[text("iframe,frame,object")]);
        let found = found.unwrap_or_default();
        elements.extend((0..found.length() as u32).filter_map(|at| found.item(at).ok()));

        let inside = |host: &Value| field(&field(host, "shadowRoot"), "activeElement").present();
        let focused = core::iter::successors(inside(&field(document, "activeElement")), inside);
        if let Some(element) = focused.last().filter(is_frame)
            && !self.hidden.borrow().contains(&element)
        {
            self.keep_hidden(element, elements, listeners);
        }
    }

    fn keep_hidden(
        self: &Rc<Self>,
        element: Value,
        elements: &mut Vec<Value>,
        listeners: &mut Vec<Listener>,
    ) {
        listeners.extend(self.watch(&element, "load"));
        elements.push(element.clone());
        self.hidden.borrow_mut().push(element);
    }

    /// Scans when a frame has loaded, and when a window loses the focus, perhaps to a frame.
    fn watch(self: &Rc<Self>, target: &Value, event: &'static str) -> Option<Listener> {
        let own = Rc::downgrade(self);
        let notice = move |event| {
            let target = field(&event, "target");
            if is_frame(&target) || field(&target, "window") == target {
                own.upgrade().iter().for_each(Self::scan);
            }
        };
        Listener::new(target, event, Callback::unary(notice)).ok()
    }
}

fn is_frame(element: &Value) -> bool {
    !field(element, "contentWindow").is_nullish()
}

fn field(object: &Value, name: &'static str) -> Value {
    object.get(name).unwrap_or_default()
}
