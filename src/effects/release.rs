//! Lets go of the app's objects when the work that uses them is dropped.

use crate::host::protocols::Running;
use crate::kernel::Instance;
use crate::prelude::*;

/// On drop, stops each of `targets`.
pub struct Release {
    instance: Rc<Instance>,
    pub targets: Vec<Running>,
}

impl Release {
    pub fn new(instance: &Rc<Instance>) -> Self {
        Self { instance: instance.clone(), targets: Vec::new() }
    }
}

impl Drop for Release {
    fn drop(&mut self) {
        for target in &self.targets {
            // An iterator's `return()` gives a promise that nobody is left to await.
            let outcome = target.stop().map(|result| drop(result.settled()));
            self.instance.check(outcome, Value::undefined());
        }
    }
}
