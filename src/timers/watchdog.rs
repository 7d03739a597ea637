//! Rings when the watched actions have been absent for a time, then dozes until the next one.

use super::{
    alarm::Alarm,
    grid,
    pulse::{Pulse, Pulses},
};
use crate::kernel::{Instance, Store, Subscription, Table, action_types, options::*};
use crate::prelude::*;

options! {
    struct Spec {
        after: f64 [DURATION | REQUIRED],
        watch: Value [STRING | ARRAY | FUNCTION] = text("*").clone(),
        once: bool [BOOLEAN],
        repeat: bool [BOOLEAN],
        action: Option<Value> [OBJECT | FUNCTION],
        restart: bool [BOOLEAN],
    }
}

pub struct Watchdogs {
    instance: Rc<Instance>,
    pulses: Rc<Pulses>,
    /// For redux-timeout, where each action type belongs to one watchdog.
    claims: Table<Weak<Watchdog>>,
}

struct Watchdog {
    alarm: Alarm,
    after: f64,
    /// Deadlines are rounded up to this, for redux-idle-callback's `intervalTime`.
    step: f64,
    once: bool,
    repeat: bool,
    pulses: RefCell<Vec<Rc<Pulse>>>,
    /// Held while it dozes.
    wakers: Cell<Vec<Subscription>>,
}

impl Watchdogs {
    pub fn new(instance: &Rc<Instance>) -> Self {
        Self { instance: instance.clone(), pulses: Pulses::new(instance), claims: Table::default() }
    }

    /// Drop-ins add `meta.step`, and `meta.claims` to take the types from earlier watchdogs.
    pub fn start(&self, store: &Store, action: &Value) -> Fallible<bool> {
        let (name, spec) = name_and_spec("watchdog", action)?;
        let spec = Spec::read(text("watchdog"), &spec)?;
        let types = action_types(&spec.watch, text("watchdog: \"watch\""))?;
        let meta = action.get("meta")?;
        let claims = meta.get("claims")?.is_truthy();
        if !claims && !spec.restart && self.instance.jobs.has(store, &name) {
            return Ok(false);
        }
        let watchdog = Rc::new(Watchdog {
            step: meta.number_or("step", 0.0),
            alarm: Alarm::new(&self.instance, store, name, spec.action, spec.restart),
            after: spec.after,
            once: spec.once,
            repeat: spec.repeat,
            pulses: RefCell::default(),
            wakers: Cell::default(),
        });
        watchdog.alarm.job.hold(watchdog.clone(), Box::new(drop));
        for action_type in &types {
            let pulse = self.pulses.of(store, action_type);
            watchdog.pulses.borrow_mut().push(pulse);
            if claims {
                self.release(store, action_type);
                self.claims.insert(store, action_type, Rc::downgrade(&watchdog));
            }
        }
        watchdog.count_from(watchdog.alarm.origin);
        Ok(true)
    }

    /// Stops the count of the watchdog that claimed a type. Its other types can start it again.
    pub fn unwatch(&self, store: &Store, action_type: &Value) -> bool {
        self.release(store, action_type).inspect(Watchdog::doze).is_some()
    }

    fn release(&self, store: &Store, action_type: &Value) -> Option<Rc<Watchdog>> {
        let watchdog = self.claims.remove(store, action_type)?.upgrade()?;
        watchdog.pulses.borrow_mut().sift(|pulse| pulse.action_type != *action_type);
        if watchdog.pulses.borrow().is_empty() {
            watchdog.alarm.end();
        } else if !watchdog.wakers.take().is_empty() {
            watchdog.doze();
        }
        Some(watchdog)
    }
}

impl Watchdog {
    fn deadline(&self, since: f64) -> f64 {
        grid::round_up(self.alarm.origin, self.step, since + self.after)
    }

    fn count_from(self: &Rc<Self>, since: f64) {
        self.wakers.take();
        let (own, due) = (Rc::downgrade(self), self.deadline(since));
        self.alarm.wake_at(due, move || own.upgrade().map_or((), |own| own.expire(due)));
    }

    fn expire(self: &Rc<Self>, due: f64) {
        let latest = |last: f64, pulse: &Rc<Pulse>| last.max(pulse.last.get());
        let last = self.pulses.borrow().iter().fold(self.alarm.origin, latest);
        if self.deadline(last) > due {
            return self.count_from(last);
        }
        if self.once || self.pulses.borrow().is_empty() {
            self.alarm.end();
        } else if self.repeat {
            self.count_from(self.alarm.now().max(due));
        } else {
            self.doze();
        }
        self.alarm.ring();
    }

    fn doze(self: &Rc<Self>) {
        self.alarm.forget_deadline();
        let mut wakers = Vec::new();
        for pulse in self.pulses.borrow().iter() {
            let own = Rc::downgrade(self);
            wakers.push(pulse.on_beat(Box::new(move |action| {
                // Its own action is no sign of life.
                if let Some(own) = own.upgrade().filter(|own| !own.alarm.is_ringing_with(action)) {
                    own.count_from(own.alarm.now());
                }
            })));
        }
        self.wakers.set(wakers);
    }
}
