//! When an action of some type last came by. Watchdogs share this and read it when their time is
//! up, so an action costs the same however many of them watch it.

use crate::kernel::{Instance, Store, Subscription, Table};
use crate::prelude::*;

pub struct Pulses {
    instance: Rc<Instance>,
    by_type: Table<Weak<Pulse>>,
}

pub struct Pulse {
    pulses: Rc<Pulses>,
    store: Store,
    /// `*` stands for all types.
    pub action_type: Value,
    pub last: Cell<f64>,
    subscription: Cell<Option<Subscription>>,
}

impl Pulses {
    pub fn new(instance: &Rc<Instance>) -> Rc<Self> {
        Rc::new(Self { instance: instance.clone(), by_type: Table::default() })
    }

    pub fn of(self: &Rc<Self>, store: &Store, action_type: &Value) -> Rc<Pulse> {
        if let Some(pulse) = self.by_type.get(store, action_type).and_then(|it| it.upgrade()) {
            return pulse;
        }
        let pulse = Rc::new(Pulse {
            pulses: self.clone(),
            store: store.clone(),
            action_type: action_type.clone(),
            last: Cell::new(f64::NEG_INFINITY),
            subscription: Cell::new(None),
        });
        let own = Rc::downgrade(&pulse);
        self.by_type.insert(store, action_type, own.clone());
        pulse.subscription.set(Some(pulse.on_beat(Box::new(move |_| {
            if let Some(pulse) = own.upgrade() {
                pulse.last.set(pulse.pulses.instance.scheduler.now());
            }
        }))));
        pulse
    }
}

impl Pulse {
    pub fn on_beat(&self, hear: Box<dyn Fn(&Value)>) -> Subscription {
        let own_store = self.store.clone();
        let listener = move |store: &Store, action: &Value| {
            if *store == own_store {
                hear(action);
            }
            Ok(())
        };
        let action_type = Some(&self.action_type).filter(|each| !each.is("*"));
        self.pulses.instance.router.listen(action_type, Rc::new(listener))
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        self.pulses.by_type.remove(&self.store, &self.action_type);
    }
}
