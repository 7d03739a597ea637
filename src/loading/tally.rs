//! The work in flight under one name, in one store.

use super::reducer::Change;
use crate::host::Map;
use crate::kernel::{Instance, Job, Store, Table, Timer};
use crate::prelude::*;

pub struct Tallies {
    instance: Rc<Instance>,
    /// The milliseconds after which work counts as slow.
    delay: f64,
    /// A name has a tally while its count is above zero, and for a moment after an abort.
    by_name: Table<Rc<Tally>>,
}

struct Tally {
    all: Rc<Tallies>,
    store: Store,
    name: Value,
    /// By id, so that an end whose start was never counted takes nothing away.
    lifecycles: Map,
    /// Registered actions have no ids.
    tracked: Cell<u32>,
    is_slow: Cell<bool>,
    timer: Cell<Option<Timer>>,
    /// After an abort, keeps the wait for the work that replaces it, or a spinner would flicker.
    grace: Cell<Option<Timer>>,
    /// For the next report: an error, `null` to clear the last one, `undefined` to leave it.
    error: Cell<Value>,
    /// Aborting it takes the count to zero.
    job: Job,
}

pub enum End {
    Done,
    Failed(Value),
    Aborted,
}

impl Tallies {
    pub fn new(instance: &Rc<Instance>, delay: f64) -> Rc<Self> {
        Rc::new(Self { instance: instance.clone(), delay, by_name: Table::default() })
    }

    pub fn start(self: &Rc<Self>, store: &Store, name: &Value, id: Option<&Value>) {
        if self.instance.alive().is_err() {
            return;
        }
        let tally = self.by_name.get(store, name).unwrap_or_else(|| Tally::open(self, store, name));
        match id {
            Some(id) => tally.lifecycles.set(id, Value::undefined()),
            None => tally.tracked.set(tally.tracked.get().saturating_add(1)),
        }
        tally.grace.take();
        tally.error.set(Value::null());
        tally.report(tally.count());
    }

    pub fn stop(&self, store: &Store, name: &Value, id: Option<&Value>, end: End) {
        let Some(tally) = self.by_name.get(store, name) else { return };
        let was_counted = match id {
            Some(id) => tally.lifecycles.delete(id),
            None => tally.tracked.replace(tally.tracked.get().saturating_sub(1)) > 0,
        };
        if !was_counted {
            return;
        }
        if let End::Failed(error) = &end {
            tally.error.set(error.clone());
        }
        match tally.count() {
            0 if matches!(end, End::Aborted) && self.delay > 0.0 => {
                let job = tally.job.clone();
                let close = move || job.abort(Value::default());
                tally.grace.set(Some(self.instance.scheduler.after(0.0, close)));
                tally.report(0);
            }
            0 => tally.job.abort(Value::default()),
            count => tally.report(count),
        }
    }
}

impl Tally {
    fn open(all: &Rc<Tallies>, store: &Store, name: &Value) -> Rc<Self> {
        let delay = all.delay;
        let tally = Rc::new(Self {
            all: all.clone(),
            store: store.clone(),
            name: name.clone(),
            lifecycles: Map::new(),
            tracked: Cell::new(0),
            is_slow: Cell::new(delay == 0.0),
            timer: Cell::new(None),
            grace: Cell::new(None),
            error: Cell::default(),
            job: all.instance.jobs.add(store, &[name]),
        });
        all.by_name.insert(store, name, tally.clone());
        if delay > 0.0 {
            let slow = tally.clone();
            tally.timer.set(Some(all.instance.scheduler.after(delay, move || {
                slow.is_slow.set(true);
                slow.report(slow.count());
            })));
        }
        let ended = tally.clone();
        let close = move |_| {
            ended.timer.take();
            ended.all.by_name.remove(&ended.store, &ended.name);
            if ended.grace.take().is_none() {
                ended.report(0);
            }
        };
        tally.job.hold(tally.clone(), Box::new(close));
        tally
    }

    fn count(&self) -> u32 {
        self.lifecycles.len().saturating_add(self.tracked.get())
    }

    fn report(&self, count: u32) {
        let change = Record::of(&Change {
            name: self.name.clone(),
            count: count.into(),
            is_slow: self.is_slow.get() && count > 0,
            error: self.error.take(),
        });
        self.all.instance.emit(&self.store, &Record::action(text("oxide/loading"), &change));
    }
}
