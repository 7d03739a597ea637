//! The polling of redux-offline-status: a check at a fixed interval, until it is stopped.

use super::probe::passes;
use crate::host::Method;
use crate::kernel::{Instance, Task};
use crate::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

/// A check that never ends must not end the polling.
const LONGEST_CHECK: f64 = 60_000.0;

struct Poller {
    instance: Rc<Instance>,
    interval: f64,
    check: Value,
    task: RefCell<Option<Rc<Task>>>,
}

/// `{start(onPass), stop()}`
#[wasm_bindgen]
pub fn connection_poller(interval: f64, check: Value) -> Fallible {
    let instance = Instance::named("offline", None);
    let poller = Rc::new(Poller { instance, interval, check, task: RefCell::new(None) });
    let methods: &[Method<Poller>] = &[
        ("start", |poller, on_pass, _| {
            if poller.task.borrow().is_none() {
                let task = Task::new();
                poller.task.replace(Some(task.clone()));
                task.start(Box::pin(poller.clone().run(on_pass)), None);
            }
            Ok(Value::default())
        }),
        ("stop", |poller, _, _| {
            poller.task.take();
            Ok(Value::default())
        }),
    ];
    Ok(Record::new().with_methods(&poller, methods).into())
}

impl Poller {
    async fn run(self: Rc<Self>, on_pass: Value) -> Fallible {
        let scheduler = &self.instance.scheduler;
        let mut last = scheduler.now();
        loop {
            scheduler.sleep_until(last + self.interval).await?;
            last = scheduler.now();
            if passes(&self.instance, &self.check, LONGEST_CHECK).await {
                self.instance.check(on_pass.call(&[]).map(drop), Value::undefined());
            }
        }
    }
}
