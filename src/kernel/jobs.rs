//! Tasks that nothing awaits, kept alive until they end and abortable as a group or by name.

use super::{Store, Table, Task, Work, task::OnEnd};
use crate::host::{Key, Slots};
use crate::prelude::*;
use core::{future::poll_fn, task::Poll};

pub fn abort_error(message: &'static str) -> Value {
    error("AbortError", message, &[])
}

struct Entry {
    task: Rc<Task>,
    store: Store,
    names: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Jobs(Rc<Slots<Rc<Entry>>>);

/// A handle that does nothing once its job has ended.
#[derive(Clone)]
pub struct Job {
    jobs: Jobs,
    key: Key,
}

impl Jobs {
    /// The job can be aborted at once, and must be started.
    #[inline(never)]
    pub fn add(&self, store: &Store, names: &[&Value]) -> Job {
        let names = names.iter().copied().cloned().collect();
        let key = self.0.insert(Rc::new(Entry { task: Task::new(), store: store.clone(), names }));
        Job { jobs: self.clone(), key }
    }

    pub fn abort_all(&self, reason: &Value) {
        self.abort_where(&|_| true, reason);
    }

    pub fn abort_named(&self, store: &Store, name: &Value, reason: &Value) {
        self.abort_where(&|entry| entry.names.contains(name) && entry.store == *store, reason);
    }

    fn abort_where(&self, matches: &dyn Fn(&Entry) -> bool, reason: &Value) {
        for key in self.0.keys() {
            if let Some(entry) = self.0.get(key).filter(|entry| matches(entry)) {
                entry.task.abort(reason.clone());
            }
        }
    }
}

impl Job {
    pub fn start(&self, work: Work, on_end: impl FnOnce(Fallible) + 'static) {
        self.start_boxed(work, Box::new(on_end));
    }

    #[inline(never)]
    fn start_boxed(&self, work: Work, on_end: OnEnd) {
        let Some(entry) = self.jobs.0.get(self.key) else { return };
        let job = self.clone();
        let leave_then_end = move |outcome| {
            job.jobs.0.remove(job.key);
            on_end(outcome);
        };
        entry.task.start(work, Some(Box::new(leave_then_end)));
    }

    /// Work can be aborted by its own calls out. Awaiting this ends it here if it was.
    pub fn checkpoint() -> impl Future<Output = ()> {
        let mut has_yielded = false;
        poll_fn(move |context| {
            if core::mem::replace(&mut has_yielded, true) {
                return Poll::Ready(());
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
    }

    #[inline(never)]
    pub fn abort(&self, reason: Value) {
        if let Some(entry) = self.jobs.0.get(self.key) {
            entry.task.abort(reason);
        }
    }
}

/// Lets one job at a time hold each key: a newer one aborts the older.
#[derive(Clone, Default)]
pub struct Latest(Rc<Table<Rc<Job>>>);

/// Gives the key up on drop, unless a newer job has taken it.
pub struct Turn {
    latest: Latest,
    store: Store,
    key: Value,
    job: Rc<Job>,
}

impl Latest {
    /// `reason` is called only if there is an older job, since errors are costly to make.
    pub fn take(&self, store: &Store, key: &Value, job: &Job, reason: fn() -> Value) -> Turn {
        let job = Rc::new(job.clone());
        if let Some(older) = self.0.insert(store, key, job.clone()) {
            older.abort(reason());
        }
        Turn { latest: self.clone(), store: store.clone(), key: key.clone(), job }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let table = &self.latest.0;
        if table.get(&self.store, &self.key).is_some_and(|job| Rc::ptr_eq(&job, &self.job)) {
            table.remove(&self.store, &self.key);
        }
    }
}
