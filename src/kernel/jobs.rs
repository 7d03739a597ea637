//! Tasks that nothing awaits, kept alive until they end and abortable as a group or by name.

use super::{Listeners, Registry, Store, Table, Task, Work, task::OnEnd};
use crate::host::{Callback, Deferred, Key, Latch, Listener, Slots, protocols::on_abort};
use crate::prelude::*;
use core::{any::Any, future::poll_fn, task::Poll};

pub fn abort_error(message: &'static str) -> Value {
    error("AbortError", message, &[])
}

struct Entry {
    task: Rc<Task>,
    store: Store,
    names: Vec<Value>,
    serial: u64,
}

#[derive(Default)]
struct Entries {
    entries: Slots<Rc<Entry>>,
    /// So that finding one name costs the same among any number of jobs.
    by_name: Registry<RefCell<Listeners<Key>>>,
    /// Most jobs end before any is looked for, so they join `by_name` only then.
    unlisted: RefCell<Listeners<Key>>,
    arrivals: Cell<u64>,
}

#[derive(Clone, Default)]
pub struct Jobs(Rc<Entries>);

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
        let (names, serial) = (names.iter().copied().cloned().gather(), self.0.arrivals.get() + 1);
        self.0.arrivals.set(serial);
        let entry = Entry { task: Task::new(), store: store.clone(), names, serial };
        let key = self.0.entries.insert(Rc::new(entry));
        self.0.unlisted.borrow_mut().add(serial, key);
        Job { jobs: self.clone(), key }
    }

    pub fn abort_all(&self, reason: &Value) {
        self.abort_each(self.0.entries.keys(), reason);
    }

    pub fn abort_named(&self, store: &Store, name: &Value, reason: &Value) {
        self.abort_each(self.named(Some(store), name), reason);
    }

    pub fn abort_in_every_store(&self, name: &Value, reason: &Value) {
        self.abort_each(self.named(None, name), reason);
    }

    pub fn has(&self, store: &Store, name: &Value) -> bool {
        !self.named(Some(store), name).is_empty()
    }

    /// Oldest first.
    fn named(&self, store: Option<&Store>, name: &Value) -> Vec<Key> {
        let (unlisted, mut listed) = (self.0.unlisted.take(), 0);
        while let Some((serial, key)) = unlisted.after(listed) {
            listed = serial;
            for name in self.entry(key).iter().flat_map(|entry| &entry.names) {
                let namesakes = self.0.by_name.get_or_default(name);
                // A job may have the same name twice.
                if namesakes.borrow().after(serial - 1).is_none() {
                    namesakes.borrow_mut().add(serial, key);
                }
            }
        }
        let (namesakes, mut keys, mut seen) = (self.0.by_name.get(name), Vec::new(), 0);
        while let Some((serial, key)) = namesakes.as_ref().and_then(|it| it.borrow().after(seen)) {
            seen = serial;
            if self.entry(key).is_some_and(|entry| store.is_none_or(|own| entry.store == *own)) {
                keys.push(key);
            }
        }
        keys
    }

    fn abort_each(&self, keys: Vec<Key>, reason: &Value) {
        for key in keys {
            Job { jobs: self.clone(), key }.abort(reason.clone());
        }
    }

    fn entry(&self, key: Key) -> Option<Rc<Entry>> {
        self.0.entries.get(key)
    }

    fn remove(&self, key: Key) {
        let Some(entry) = self.0.entries.remove(key) else { return };
        if self.0.unlisted.borrow_mut().remove(entry.serial).is_none() {
            for name in &entry.names {
                let Some(namesakes) = self.0.by_name.get(name) else { continue };
                namesakes.borrow_mut().remove(entry.serial);
                if namesakes.borrow().is_empty() {
                    self.0.by_name.remove(name);
                }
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
        let Some(entry) = self.jobs.entry(self.key) else { return };
        let job = self.clone();
        let leave_then_end = move |outcome| {
            job.jobs.remove(job.key);
            on_end(outcome);
        };
        entry.task.start(work, Some(Box::new(leave_then_end)));
    }

    /// Starts a job that only keeps `resource`, until it is aborted.
    #[inline(never)]
    pub fn hold(&self, resource: Rc<dyn Any>, on_end: OnEnd) {
        self.start_boxed(Box::pin(Latch::default().holding(resource)), on_end);
    }

    /// False from the moment of an abort, even if the work is running and has yet to notice.
    pub fn is_active(&self) -> bool {
        self.jobs.entry(self.key).is_some_and(|entry| !entry.task.is_aborted())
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
        if let Some(entry) = self.jobs.entry(self.key) {
            entry.task.abort(reason);
        }
    }

    /// Starts `work` with no lifecycle, and gives a promise of its outcome that has `abort()`.
    #[inline(never)]
    pub fn promise(&self, work: Work) -> Fallible {
        let deferred = Deferred::new()?;
        let abort = self.abort_function();
        let promise = Record::ours(deferred.promise.clone()).with("abort", abort.function());
        self.start(work, move |outcome| {
            drop(abort);
            deferred.settle(outcome);
        });
        Ok(promise.into())
    }

    /// Aborts the job when `signal` does, or now if it has, while the result is kept.
    pub fn follow(&self, signal: &Value) -> Fallible<Listener> {
        let job = self.clone();
        let abort = Callback::unary(move |_| job.abort(abort_error("Aborted by a signal")));
        on_abort(signal, abort)?.ok_or_else(|| type_error("\"signal\" must be an AbortSignal", &[]))
    }

    /// `abort(reason?)` for JavaScript. As in Redux Toolkit, a string becomes the message.
    pub fn abort_function(&self) -> Callback {
        let job = self.clone();
        Callback::unary(move |reason| {
            job.abort(match reason.is_string() {
                true => error("AbortError", "{}", &[&reason]),
                false => abort_error("Aborted"),
            });
        })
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
