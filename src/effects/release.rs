//! Lets go of the app's objects when the work that uses them is dropped.

use crate::kernel::Instance;
use crate::prelude::*;

/// On drop, calls `method` on each of `targets` that has it.
pub struct Release {
    instance: Rc<Instance>,
    method: &'static str,
    pub targets: Vec<Value>,
}

impl Release {
    pub fn new(instance: &Rc<Instance>, method: &'static str) -> Self {
        Self { instance: instance.clone(), method, targets: Vec::new() }
    }
}

impl Drop for Release {
    fn drop(&mut self) {
        for target in self.targets.iter().filter(|target| target.has_method(self.method)) {
            // An iterator's `return()` gives a promise that nobody is left to await.
            let outcome = target.invoke(self.method, &[]).map(|result| drop(result.settled()));
            self.instance.check(outcome, Value::undefined());
        }
    }
}
