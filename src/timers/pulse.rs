//! When an action of some type last came by. Watchdogs share this and read it when their time is
//! up, so an action costs the same however many of them watch it.

use super::Timers;
use crate::kernel::{Store, Subscription};
use crate::prelude::*;

pub struct Pulse {
    timers: Rc<Timers>,
    store: Store,
    /// `*` stands for all types.
    pub action_type: Value,
    pub last: Cell<f64>,
    subscription: Cell<Option<Subscription>>,
}

impl Pulse {
    pub fn of(timers: &Rc<Timers>, store: &Store, action_type: &Value) -> Rc<Self> {
        if let Some(pulse) = timers.pulses.get(store, action_type).and_then(|pulse| pulse.upgrade())
        {
            return pulse;
        }
        let pulse = Rc::new(Self {
            timers: timers.clone(),
            store: store.clone(),
            action_type: action_type.clone(),
            last: Cell::new(f64::NEG_INFINITY),
            subscription: Cell::new(None),
        });
        let own = Rc::downgrade(&pulse);
        timers.pulses.insert(store, action_type, own.clone());
        pulse.subscription.set(Some(pulse.on_beat(Box::new(move |_| {
            if let Some(pulse) = own.upgrade() {
                pulse.last.set(pulse.timers.instance.scheduler.now());
            }
        }))));
        pulse
    }

    pub fn on_beat(&self, hear: Box<dyn Fn(&Value)>) -> Subscription {
        let own_store = self.store.clone();
        let listener = move |store: &Store, action: &Value| {
            if *store == own_store {
                hear(action);
            }
            Ok(())
        };
        let action_type = Some(&self.action_type).filter(|each| !each.is("*"));
        self.timers.instance.router.listen(action_type, Rc::new(listener))
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        self.timers.pulses.remove(&self.store, &self.action_type);
    }
}
