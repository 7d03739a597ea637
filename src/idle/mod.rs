//! An idle user.
//!
//! An event only notes the time. The timer is not moved for it: when the timer fires, it finds out
//! how long is really left.

mod drop_in;
mod policy;
mod shared;

use crate::host::{Listener, Method, clock, frames::Frames, page};
use crate::kernel::{Instance, Store, Timer, options::*};
use crate::prelude::*;
use policy::{Moment, Stages};
use serde::Serialize;
use shared::{News, SKEW, Shared, Stretch};
use wasm_bindgen::prelude::wasm_bindgen;

options! {
    struct Options {
        stages: Value [ARRAY | REQUIRED],
        shared: Option<Value> [STRING],
        events: Vec<Value> [ARRAY | items(STRING)] = EVENTS.map(|name| text(name).clone()).into(),
        on_error: Option<Value> [FUNCTION],
    }

    struct Stage {
        name: Value [STRING | REQUIRED],
        after: f64 [DURATION | REQUIRED],
    }
}

/// The payload of `oxide/idle`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Change<'a> {
    stage: &'a Value,
    last_active: f64,
}

/// Not `scroll`, which scripts and changes of layout cause too.
const EVENTS: [&str; 7] =
    ["keydown", "mousedown", "mousemove", "pointerdown", "touchstart", "touchmove", "wheel"];

/// Timers stand still while the device sleeps, so the clock is read at least this often.
const LONGEST_WAIT: f64 = 5000.0;

struct Idle {
    instance: Rc<Instance>,
    names: Vec<Value>,
    events: Vec<Value>,
    stages: RefCell<Stages>,
    shared: Option<Shared>,
    store: RefCell<Store>,
    /// Whether it starts with the store.
    is_wanted: Cell<bool>,
    is_running: Cell<bool>,
    listeners: Cell<Vec<Listener>>,
    frames: RefCell<Option<Rc<Frames>>>,
    timer: Cell<Option<Timer>>,
}

#[wasm_bindgen]
pub fn idle(options: Value) -> Fallible {
    let idle = Rc::new(Idle::new(&options)?);
    let disposed = idle.clone();
    idle.instance.on_dispose(Box::new(move || {
        disposed.stop();
        disposed.store.replace(Store(Value::default()));
    }));
    let methods: &[Method<Idle>] = &[
        ("attach", |idle, store, _| {
            idle.store.replace(Store(store));
            if idle.is_wanted.get() && page::document().is_some() {
                idle.start(true);
            }
            Ok(Value::default())
        }),
        ("start", |idle, _, _| {
            idle.start(false);
            Ok(Value::default())
        }),
        ("stop", |idle, _, _| {
            idle.stop();
            Ok(Value::default())
        }),
        ("reset", |idle, _, _| {
            idle.touch(now(&idle.instance), true);
            Ok(Value::default())
        }),
        ("timeLeft", |idle, name, _| idle.time_left(&name)),
    ];
    Ok(idle.instance.controls().with_methods(&idle, methods).into())
}

fn now(instance: &Instance) -> Moment {
    Moment { wall: clock::wall(), steady: instance.scheduler.now() }
}

impl Idle {
    fn new(options: &Value) -> Fallible<Self> {
        let owner = text("idle");
        let options = Options::read(owner, options)?;
        let (mut names, mut stages) = (Vec::new(), Stages::default());
        for stage in options.stages.items()? {
            let Stage { name, after } = Stage::read(text("idle stage"), &stage)?;
            if name.is("active") || names.contains(&name) {
                return Err(mismatch(owner, "name", text("unique, and not \"active\""), &name));
            }
            if after <= stages.afters.last().copied().unwrap_or(0.0) {
                let expected = text("more than 0, and more than that of the stage before");
                return Err(mismatch(owner, "after", expected, &after.into()));
            }
            names.push(name);
            stages.afters.push(after);
        }
        let Some(&first) = stages.afters.first() else {
            return Err(type_error("idle: \"stages\" must have at least one stage", &[]));
        };
        Ok(Self {
            events: options.events,
            shared: options.shared.map(|name| Shared::new(&name, first)).transpose()?,
            instance: Instance::named("idle", options.on_error),
            names,
            stages: RefCell::new(stages),
            store: RefCell::new(Store(Value::default())),
            is_wanted: Cell::new(true),
            is_running: Cell::new(false),
            listeners: Cell::default(),
            frames: RefCell::new(None),
            timer: Cell::new(None),
        })
    }

    /// Loading a page is no activity, so it carries on from the shared clock. `start()` is one.
    fn start(self: &Rc<Self>, is_page_load: bool) {
        self.is_wanted.set(true);
        let has_store = !self.store.borrow().is_undefined();
        if !has_store || self.instance.alive().is_err() || self.is_running.replace(true) {
            return;
        }
        let (active, shown) = (self.clone(), self.clone());
        let on_activity = Rc::new(move |_| active.on_activity());
        self.frames.replace(Some(Frames::listen(&self.events, on_activity.clone())));
        let mut listeners = page::listen(&self.events, on_activity);
        listeners.extend(page::on_visibility(Rc::new(move |_| {
            shown.publish();
            shown.check();
        })));
        self.listeners.set(listeners);
        if let Some(shared) = &self.shared {
            let idle = self.clone();
            shared.join(move |record| idle.hear(News::read(&record, now(&idle.instance))));
        }
        let now = now(&self.instance);
        match self.stored(now).filter(|_| is_page_load) {
            Some(earlier) => {
                self.stages.borrow_mut().touch(earlier.last_active);
                self.arm();
            }
            None => self.touch(now, true),
        }
    }

    fn stop(&self) {
        self.publish();
        self.is_wanted.set(false);
        self.is_running.set(false);
        self.listeners.take();
        self.frames.take();
        self.timer.take();
        self.shared.iter().for_each(Shared::leave);
    }

    /// A stage that is overdue is reported first: the user's return must not erase it.
    fn on_activity(self: &Rc<Self>) {
        let now = now(&self.instance);
        let stages = self.stages.borrow();
        let is_overdue = stages.time_left(stages.reached, now) == Some(0.0);
        drop(stages);
        if is_overdue {
            self.check();
        }
        self.touch(now, false);
    }

    /// Notes activity in this tab. What is `deliberate` reaches the other tabs at once.
    fn touch(self: &Rc<Self>, now: Moment, is_deliberate: bool) {
        if !self.is_running.get() {
            return;
        }
        let since = self.stages.borrow().last_active;
        let is_back = self.stages.borrow_mut().touch(now);
        let is_newly_unshared = self.share(now, is_back.then_some(since), is_deliberate);
        if is_back || is_deliberate || is_newly_unshared {
            self.arm();
        }
        if is_back {
            self.emit(text("active"));
        }
    }

    fn check(self: &Rc<Self>) {
        self.hear(self.stored(now(&self.instance)));
        let now = now(&self.instance);
        self.reach(&|last_active| now.since(last_active));
        self.arm();
    }

    /// Reports the stages that are due. A listener may reset or stop the clock between two of them.
    fn reach(&self, idle_for: &dyn Fn(Moment) -> f64) {
        while self.is_running.get() {
            let last_active = self.stages.borrow().last_active;
            let stage = self.stages.borrow_mut().advance(idle_for(last_active));
            let Some(name) = stage.and_then(|stage| self.names.get(stage)) else { return };
            self.emit(name);
        }
    }

    fn arm(self: &Rc<Self>) {
        let now = now(&self.instance);
        let stages = self.stages.borrow();
        let left = stages.time_left(stages.reached, now).map(|left| left.min(LONGEST_WAIT));
        drop(stages);
        let to_publish = self.shared.as_ref().map_or(f64::INFINITY, |it| it.time_to_publish(now));
        let wait = left.map(|left| left.min(to_publish));
        let idle = self.clone();
        let on_time = move || {
            let frames = idle.frames.borrow().clone();
            frames.iter().for_each(Frames::scan);
            idle.publish();
            idle.check();
        };
        let wait = wait.filter(|_| self.is_running.get());
        self.timer.set(wait.map(|wait| self.instance.scheduler.after(wait, on_time)));
    }

    fn stored(&self, now: Moment) -> Option<News> {
        self.shared.as_ref()?.stored(now)
    }

    fn hear(self: &Rc<Self>, news: Option<News>) {
        let Some(News { last_active: theirs, stretch }) = news else { return };
        let ours = self.stages.borrow().last_active.wall;
        if theirs.wall <= ours && ours <= clock::wall() + SKEW {
            return;
        }
        if stretch.from >= ours {
            let length = stretch.until - stretch.from;
            self.reach(&|last_active| if last_active.wall == ours { length } else { 0.0 });
        }
        if self.is_running.get() && self.stages.borrow_mut().touch(theirs) {
            self.arm();
            self.emit(text("active"));
        }
    }

    /// Publishes activity now if it can't wait. Tells whether it has just begun to wait.
    fn share(&self, now: Moment, idle_from: Option<Moment>, is_deliberate: bool) -> bool {
        let Some(shared) = &self.shared else { return false };
        if let Some(from) = idle_from {
            shared.stretch.set(Some(Stretch { from: from.wall, until: now.wall }));
        }
        let was_waiting = shared.is_unpublished.replace(true);
        let is_urgent = is_deliberate || idle_from.is_some() || shared.time_to_publish(now) == 0.0;
        if is_urgent {
            self.publish();
        }
        !is_urgent && !was_waiting
    }

    fn publish(&self) {
        if let Some(shared) = self.shared.as_ref().filter(|it| it.is_unpublished.take()) {
            let last_active = self.stages.borrow().last_active.wall;
            let written = shared.publish(now(&self.instance), last_active);
            self.instance.check(written, Value::undefined());
        }
    }

    fn emit(&self, stage: &Value) {
        let last_active = self.stages.borrow().last_active.wall;
        let payload = Record::of(&Change { stage, last_active });
        let store = self.store.borrow().clone();
        self.instance.emit(&store, &Record::action(text("oxide/idle"), &payload));
    }

    /// Until the named stage, or the last one; `Infinity` while stopped.
    fn time_left(&self, name: &Value) -> Fallible {
        let stage = match name.is_undefined() {
            true => self.names.len().checked_sub(1),
            false => self.names.iter().position(|each| each == name),
        };
        let stage =
            stage.ok_or_else(|| mismatch(text("idle"), "stage", text("a stage's name"), name))?;
        let now = now(&self.instance);
        let left = self.stages.borrow().time_left(stage, now).filter(|_| self.is_running.get());
        Ok(left.unwrap_or(f64::INFINITY).into())
    }
}
