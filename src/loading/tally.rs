//! The work in flight under one name, in one store.

use super::Loading;
use crate::host::Map;
use crate::kernel::{Job, Store, Timer};
use crate::prelude::*;

pub struct Tally {
    loading: Rc<Loading>,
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

impl Loading {
    pub fn start(self: &Rc<Self>, store: &Store, name: &Value, id: Option<&Value>) {
        if self.instance.alive().is_err() {
            return;
        }
        let tally = self.tallies.get(store, name).unwrap_or_else(|| Tally::open(self, store, name));
        match id {
            Some(id) => tally.lifecycles.set(id, Value::undefined()),
            None => tally.tracked.set(tally.tracked.get().saturating_add(1)),
        }
        tally.grace.take();
        tally.error.set(Value::null());
        tally.report(tally.count());
    }

    pub fn stop(&self, store: &Store, name: &Value, id: Option<&Value>, end: End) {
        let Some(tally) = self.tallies.get(store, name) else { return };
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
            0 if matches!(end, End::Aborted) && self.options.flag("delay") => {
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
    fn open(loading: &Rc<Loading>, store: &Store, name: &Value) -> Rc<Self> {
        let delay = loading.options.number_or("delay", 0.0);
        let tally = Rc::new(Self {
            loading: loading.clone(),
            store: store.clone(),
            name: name.clone(),
            lifecycles: Map::new(),
            tracked: Cell::new(0),
            is_slow: Cell::new(delay == 0.0),
            timer: Cell::new(None),
            grace: Cell::new(None),
            error: Cell::default(),
            job: loading.instance.jobs.add(store, &[name]),
        });
        loading.tallies.insert(store, name, tally.clone());
        if delay > 0.0 {
            let slow = tally.clone();
            tally.timer.set(Some(loading.instance.scheduler.after(delay, move || {
                slow.is_slow.set(true);
                slow.report(slow.count());
            })));
        }
        let ended = tally.clone();
        let close = move |_| {
            ended.timer.take();
            ended.loading.tallies.remove(&ended.store, &ended.name);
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
        let change = Record::new().with("name", &self.name).with_number("count", count.into());
        change.put("isSlow", &(self.is_slow.get() && count > 0).into());
        let error = self.error.take();
        if !error.is_undefined() {
            change.put("error", &error);
        }
        self.loading.instance.emit(&self.store, &Record::action(text("oxide/loading"), &change));
    }
}
