//! Rings when the watched actions have been absent for a time, then dozes until the next one.

use super::{Timers, WATCHDOG, alarm::Alarm, grid, pulse::Pulse};
use crate::kernel::{Store, Subscription, action_types, options::*};
use crate::prelude::*;

#[derive(Default)]
pub struct Watch {
    pulses: RefCell<Vec<Rc<Pulse>>>,
    /// Held while it dozes.
    wakers: Cell<Vec<Subscription>>,
    /// Deadlines are rounded up to this, for redux-idle-callback's `intervalTime`.
    step: Cell<f64>,
}

/// Drop-ins add `meta.step`, and `meta.claims` to take the types from earlier watchdogs.
pub fn start(timers: &Rc<Timers>, store: &Store, action: &Value) -> Fallible<bool> {
    let (name, spec) = named_spec("watchdog", action, WATCHDOG)?;
    let pattern = spec.text_or("watch", "*");
    let types = action_types(pattern, text("watchdog: \"watch\""))?;
    let meta = Record::copy(&action.get("meta")?)?;
    let alarm = match meta.flag("claims") {
        true => Some(Alarm::new(timers, store, name, spec)),
        false => Alarm::unless_running(timers, store, name, spec),
    };
    let Some(alarm) = alarm else { return Ok(false) };
    alarm.watch.step.set(meta.number_or("step", 0.0));
    for action_type in &types {
        let pulse = Pulse::of(timers, store, action_type);
        alarm.watch.pulses.borrow_mut().push(pulse);
        if meta.flag("claims") {
            release(timers, store, action_type);
            timers.claims.insert(store, action_type, Rc::downgrade(&alarm));
        }
    }
    alarm.count_from(alarm.origin);
    Ok(true)
}

/// Stops the count of the watchdog that claimed a type. Its other types can start it again.
pub fn unwatch(timers: &Rc<Timers>, store: &Store, action: &Value) -> Fallible<bool> {
    Ok(release(timers, store, &action.get("payload")?).inspect(Alarm::doze).is_some())
}

fn release(timers: &Timers, store: &Store, action_type: &Value) -> Option<Rc<Alarm>> {
    let alarm = timers.claims.remove(store, action_type)?.upgrade()?;
    alarm.watch.pulses.borrow_mut().retain(|pulse| pulse.action_type != *action_type);
    if alarm.watch.pulses.borrow().is_empty() {
        alarm.end();
    } else if !alarm.watch.wakers.take().is_empty() {
        alarm.doze();
    }
    Some(alarm)
}

impl Alarm {
    fn deadline(&self, since: f64) -> f64 {
        grid::round_up(
            self.origin,
            self.watch.step.get(),
            since + self.spec.number_or("after", 0.0),
        )
    }

    fn count_from(self: &Rc<Self>, since: f64) {
        self.watch.wakers.take();
        self.wake_at(self.deadline(since), Self::expire);
    }

    fn expire(self: &Rc<Self>, due: f64) {
        let last = self
            .watch
            .pulses
            .borrow()
            .iter()
            .fold(self.origin, |last, pulse| last.max(pulse.last.get()));
        if self.deadline(last) > due {
            return self.count_from(last);
        }
        if self.spec.flag("once") || self.watch.pulses.borrow().is_empty() {
            self.end();
        } else if self.spec.flag("repeat") {
            self.count_from(self.now().max(due));
        } else {
            self.doze();
        }
        self.ring();
    }

    fn doze(self: &Rc<Self>) {
        self.timer.take();
        let mut wakers = Vec::new();
        for pulse in self.watch.pulses.borrow().iter() {
            let alarm = Rc::downgrade(self);
            wakers.push(pulse.on_beat(Box::new(move |action| {
                let action_type = action.get("type").unwrap_or_default();
                // Its own action is no sign of life.
                if let Some(alarm) =
                    alarm.upgrade().filter(|alarm| *alarm.ringing.borrow() != action_type)
                {
                    alarm.count_from(alarm.now());
                }
            })));
        }
        self.watch.wakers.set(wakers);
    }
}
