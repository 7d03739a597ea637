//! Activity and waits for redux-idle-monitor, which asks the app for each wait as it comes to it.

use super::{LONGEST_WAIT, now, policy::Moment};
use crate::host::{Listener, Method, Storage, page};
use crate::kernel::{Instance, Timer, options::*};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

options! {
    struct Options {
        events: Vec<Value> [ARRAY | items(ANY)],
        /// In pixels: a pointer that moves less is at rest.
        threshold: f64 [DURATION],
        key: Value [STRING],
        on_activity: Value [FUNCTION],
        on_remote: Value [FUNCTION],
    }
}

struct Monitor {
    instance: Rc<Instance>,
    options: Options,
    listeners: Cell<Vec<Listener>>,
    pointer: Cell<Option<(f64, f64)>>,
    /// When the wait began, how long it is, and what follows it.
    wait: RefCell<Option<(Moment, f64, Value)>>,
    /// While a wait's end is being handled: when it was due. The next one counts from then.
    due_at: Cell<Option<Moment>>,
    timer: Cell<Option<Timer>>,
    pause: Cell<Option<Timer>>,
}

#[wasm_bindgen]
pub fn idle_monitor(options: Value) -> Fallible {
    let options = Options::read(text("redux-idle-monitor"), &options)?;
    let monitor = Rc::new(Monitor {
        instance: Instance::named("idle", None),
        options,
        listeners: Cell::default(),
        pointer: Cell::new(None),
        wait: RefCell::new(None),
        due_at: Cell::new(None),
        timer: Cell::new(None),
        pause: Cell::new(None),
    });
    let methods: &[Method<Monitor>] = &[
        ("listen", |monitor, _, _| monitor.listen()),
        // Stops listening. With a time, it calls `resume` after it.
        ("pause", |monitor, time, resume| {
            monitor.listeners.take();
            let (own, scheduler) = (monitor.clone(), &monitor.instance.scheduler);
            let resume = move || own.call(&resume, Value::undefined());
            monitor.pause.set(time.as_number().map(|time| scheduler.after(time, resume)));
            Ok(Value::default())
        }),
        // Replaces the wait. Without a time, it only cancels.
        ("wait", |monitor, time, then| {
            let start = monitor.due_at.get().unwrap_or_else(|| now(&monitor.instance));
            monitor.wait.replace(time.as_number().map(|time| (start, time, then)));
            monitor.arm();
            Ok(Value::default())
        }),
        ("tell", |monitor, message, _| {
            Storage::LOCAL.or_memory().set(&monitor.options.key, &message)
        }),
    ];
    Ok(Record::new().with_methods(&monitor, methods).into())
}

impl Monitor {
    fn call(&self, function: &Value, argument: &Value) {
        self.instance.check(function.call(&[argument]).map(drop), Value::undefined());
    }

    fn listen(self: &Rc<Self>) -> Fallible {
        let mut events = self.options.events.clone();
        events.push(text("storage").clone());
        let monitor = self.clone();
        let hear = move |event| monitor.hear(&page::Event(event));
        self.listeners.set(page::listen(&events, Rc::new(hear)));
        Ok(Value::default())
    }

    fn hear(self: &Rc<Self>, event: &page::Event) {
        if let Some((key, new_value)) = event.storage_change() {
            if key == self.options.key {
                self.call(&self.options.on_remote, &new_value);
            }
        } else if !self.is_jitter(event) {
            self.catch_up();
            // What was overdue may have stopped the monitor.
            let listeners = self.listeners.take();
            let is_listening = !listeners.is_empty();
            self.listeners.set(listeners);
            if is_listening {
                self.call(&self.options.on_activity, &event.0);
            }
        }
    }

    fn is_jitter(&self, event: &page::Event) -> bool {
        let Some((x, y)) = event.pointer_move() else { return false };
        let threshold = self.options.threshold;
        let is_near = |(a, b): (f64, f64)| (x - a).abs() < threshold && (y - b).abs() < threshold;
        let is_jitter = self.pointer.get().is_some_and(is_near);
        if !is_jitter {
            self.pointer.set(Some((x, y)));
        }
        is_jitter
    }

    fn time_left(&self) -> Option<f64> {
        let now = now(&self.instance);
        self.wait.borrow().as_ref().map(|(start, time, _)| (time - now.since(*start)).max(0.0))
    }

    fn catch_up(self: &Rc<Self>) {
        while self.time_left() == Some(0.0)
            && let Some((start, time, then)) = self.wait.take()
        {
            self.due_at.set(Some(start.plus(time)));
            self.call(&then, Value::undefined());
            self.due_at.set(None);
        }
        self.arm();
    }

    fn arm(self: &Rc<Self>) {
        let monitor = self.clone();
        let wait = self.time_left().map(|left| left.min(LONGEST_WAIT));
        let scheduler = &self.instance.scheduler;
        self.timer.set(wait.map(|wait| scheduler.after(wait, move || monitor.catch_up())));
    }
}
