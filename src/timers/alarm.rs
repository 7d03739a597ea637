//! What the three kinds of timer share: a name, one deadline at a time, and an action.

use super::{Timers, watchdog::Watch};
use crate::kernel::{Job, Store, Timer};
use crate::prelude::*;

/// Its job is its only owner, so aborting that stops it.
pub struct Alarm {
    pub timers: Rc<Timers>,
    pub store: Store,
    pub spec: Fields,
    pub origin: f64,
    pub timer: Cell<Option<Timer>>,
    pub watch: Watch,
    /// The type of the action that it is dispatching.
    pub ringing: RefCell<Value>,
    pub job: Job,
    name: Value,
    rings: Cell<f64>,
}

impl Alarm {
    pub fn new(timers: &Rc<Timers>, store: &Store, name: Value, spec: Fields) -> Rc<Self> {
        let instance = &timers.instance;
        if spec.flag("restart") {
            instance.jobs.abort_named(store, &name, Value::undefined());
        }
        let alarm = Rc::new(Self {
            timers: timers.clone(),
            store: store.clone(),
            spec,
            origin: instance.scheduler.now(),
            timer: Cell::new(None),
            watch: Watch::default(),
            ringing: RefCell::default(),
            job: instance.jobs.add(store, &[&name]),
            name,
            rings: Cell::new(0.0),
        });
        alarm.job.hold(alarm.clone(), Box::new(drop));
        alarm
    }

    pub fn unless_running(
        timers: &Rc<Timers>,
        store: &Store,
        name: Value,
        spec: Fields,
    ) -> Option<Rc<Self>> {
        (spec.flag("restart") || !timers.instance.jobs.has(store, &name))
            .then(|| Self::new(timers, store, name, spec))
    }

    pub fn now(&self) -> f64 {
        self.timers.instance.scheduler.now()
    }

    /// Replaces the earlier deadline. `wake` gets the new one.
    pub fn wake_at(self: &Rc<Self>, deadline: f64, wake: fn(&Rc<Self>, f64)) {
        let alarm = Rc::downgrade(self);
        let due = move || alarm.upgrade().map_or((), |alarm| wake(&alarm, deadline));
        self.timer.set(Some(self.timers.instance.scheduler.at(deadline, due)));
    }

    pub fn end(&self) {
        self.job.abort(Value::default());
    }

    pub fn ring(&self) {
        let outcome = self.dispatch();
        self.ringing.take();
        self.timers.instance.check(outcome, Value::undefined());
    }

    fn dispatch(&self) -> Fallible<()> {
        let iteration = self.rings.replace(self.rings.get() + 1.0);
        let event = Record::new().with_number("iteration", iteration);
        let action = match self.spec.given("action") {
            Some(given) => given.evaluate(&[&event])?,
            None => Record::action(&self.name, &event).into(),
        };
        if action.is_truthy() {
            self.ringing.replace(action.get("type")?);
            self.timers.instance.emit(&self.store, &action);
        }
        Ok(())
    }
}
