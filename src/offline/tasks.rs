//! Tasks that go on until they are stopped by their key.

use crate::kernel::{Task, Work};
use crate::prelude::*;

#[derive(Default)]
pub struct Tasks(Cell<Vec<(Value, Rc<Task>)>>);

impl Tasks {
    /// In place of any that has this key.
    pub fn start(&self, key: Value, work: Work) {
        self.stop(&key);
        let (task, mut all) = (Task::new(), self.0.take());
        all.push((key, task.clone()));
        self.0.set(all);
        task.start(work, None);
    }

    /// Drops its work, unless that is what calls this.
    pub fn stop(&self, key: &Value) {
        let mut all = self.0.take();
        let _dropped_last = all.iter().position(|it| it.0 == *key).map(|at| all.swap_remove(at));
        self.0.set(all);
    }
}
