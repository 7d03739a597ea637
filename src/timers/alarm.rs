//! What the three kinds of timer share: a name, one deadline at a time, and an action.

use crate::kernel::{Instance, Job, Store, Timer};
use crate::prelude::*;

/// Its job is to be its only owner, so that aborting the job stops it.
pub struct Alarm {
    instance: Rc<Instance>,
    store: Store,
    name: Value,
    /// An action, or a function that makes one.
    action: Option<Value>,
    pub origin: f64,
    timer: Cell<Option<Timer>>,
    /// The type of the action that it is dispatching.
    ringing: RefCell<Value>,
    rings: Cell<f64>,
    pub job: Job,
}

impl Alarm {
    /// With `restarts`, it takes the place of the timers that have its name.
    pub fn new(
        instance: &Rc<Instance>,
        store: &Store,
        name: Value,
        action: Option<Value>,
        restarts: bool,
    ) -> Self {
        if restarts {
            instance.jobs.abort_named(store, &name, Value::undefined());
        }
        Self {
            instance: instance.clone(),
            store: store.clone(),
            job: instance.jobs.add(store, &[&name]),
            name,
            action,
            origin: instance.scheduler.now(),
            timer: Cell::new(None),
            ringing: RefCell::default(),
            rings: Cell::new(0.0),
        }
    }

    /// Hands it to its job.
    pub fn held(self) -> Rc<Self> {
        let alarm = Rc::new(self);
        alarm.job.hold(alarm.clone(), Box::new(drop));
        alarm
    }

    pub fn now(&self) -> f64 {
        self.instance.scheduler.now()
    }

    /// Replaces the earlier deadline.
    pub fn wake_at(&self, deadline: f64, wake: impl FnOnce() + 'static) {
        self.timer.set(Some(self.instance.scheduler.at(deadline, wake)));
    }

    pub fn forget_deadline(&self) {
        self.timer.take();
    }

    pub fn is_ringing_with(&self, action: &Value) -> bool {
        let action_type = action.get("type").unwrap_or_default();
        *self.ringing.borrow() == action_type
    }

    pub fn end(&self) {
        self.job.abort(Value::default());
    }

    pub fn ring(&self) {
        let outcome = self.dispatch();
        self.ringing.take();
        self.instance.check(outcome, Value::undefined());
    }

    fn dispatch(&self) -> Fallible<()> {
        let iteration = self.rings.replace(self.rings.get() + 1.0);
        let event = Record::new().with_number("iteration", iteration);
        let action = match &self.action {
            Some(given) => given.evaluate(&[&event])?,
            None => Record::action(&self.name, &event).into(),
        };
        if action.is_truthy() {
            self.ringing.replace(action.get("type")?);
            self.instance.emit(&self.store, &action);
        }
        Ok(())
    }
}
