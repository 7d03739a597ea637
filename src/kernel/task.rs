//! Runs futures. Cancelling one drops it, which releases its timers, listeners and connections.
//!
//! A task runs inside the call that starts or wakes it. wasm-bindgen-futures would wait for a
//! microtask instead, so a fake clock's `advanceTimersByTime` would return before the work is done.

use crate::host::{Key, Latch, Local, Slots, Wait};
use crate::prelude::*;
use alloc::{sync::Arc, task::Wake};
use core::{
    pin::Pin,
    task::{Context, Poll, Waker},
};

pub type Work = Pin<Box<dyn Future<Output = Fallible>>>;
pub type OnEnd = Box<dyn FnOnce(Fallible)>;

/// A waker must be `Send`, so it finds its task here by key.
static TASKS: Local<Slots<Weak<Task>>> = Local::new(Slots::default);

struct WakeByKey(Key);

impl Wake for WakeByKey {
    fn wake(self: Arc<Self>) {
        if let Some(task) = TASKS.get(self.0).and_then(|task| task.upgrade()) {
            task.advance();
        }
    }
}

/// Dropping the last reference cancels the work.
pub struct Task {
    key: Key,
    waker: Waker,
    /// Empty before the start, while running, and after the end.
    work: Cell<Option<Work>>,
    on_end: Cell<Option<OnEnd>>,
    is_woken: Cell<bool>,
    abort_reason: Cell<Option<Value>>,
    outcome: Latch,
}

impl Task {
    pub fn new() -> Rc<Self> {
        Rc::new_cyclic(|task| {
            let key = TASKS.insert(task.clone());
            Self {
                key,
                waker: Arc::new(WakeByKey(key)).into(),
                work: Cell::new(None),
                on_end: Cell::new(None),
                is_woken: Cell::new(false),
                abort_reason: Cell::new(None),
                outcome: Latch::default(),
            }
        })
    }

    /// Work that is aborted beforehand ends here without running.
    pub fn start(self: &Rc<Self>, work: Work, on_end: Option<OnEnd>) {
        self.work.set(Some(work));
        self.on_end.set(on_end);
        self.clone().advance();
    }

    /// Ends the task with `reason`: now, or as soon as it next waits if it is running.
    pub fn abort(self: &Rc<Self>, reason: Value) {
        let first = self.abort_reason.take().unwrap_or(reason);
        self.abort_reason.set(Some(first));
        self.clone().advance();
    }

    pub fn is_aborted(&self) -> bool {
        let reason = self.abort_reason.take();
        let is_aborted = reason.is_some();
        self.abort_reason.set(reason);
        is_aborted
    }

    /// Waits for the outcome, and keeps the task alive meanwhile.
    pub fn outcome(self: &Rc<Self>) -> Wait {
        self.outcome.clone().holding(self.clone())
    }

    fn advance(self: Rc<Self>) {
        self.is_woken.set(true);
        let Some(mut work) = self.work.take() else { return };
        let outcome = loop {
            if let Some(reason) = self.abort_reason.take() {
                break Err(reason);
            }
            if !self.is_woken.replace(false) {
                return self.work.set(Some(work));
            }
            if let Poll::Ready(outcome) = work.as_mut().poll(&mut Context::from_waker(&self.waker))
            {
                break self.abort_reason.take().map_or(outcome, Err);
            }
        };
        drop(work);
        self.outcome.set(outcome.clone());
        if let Some(on_end) = self.on_end.take() {
            on_end(outcome);
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        TASKS.remove(self.key);
    }
}
