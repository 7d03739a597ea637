//! A result that arrives once and that any number of futures can wait for.

use super::Fallible;
use alloc::{boxed::Box, rc::Rc, vec::Vec};
use core::{
    any::Any,
    cell::{Cell, OnceCell},
    pin::Pin,
    task::{Context, Poll, Waker},
};

#[derive(Default)]
struct Shared {
    outcome: OnceCell<Fallible>,
    waiting: Cell<Vec<Waker>>,
}

/// Await a clone of it.
#[derive(Default)]
pub struct Latch {
    shared: Rc<Shared>,
    /// A future stays with one task, whose waker never changes, so it is stored once.
    registered: bool,
}

impl Latch {
    /// The first outcome counts. Waiting tasks run before this returns.
    #[inline(never)]
    pub fn set(&self, outcome: Fallible) {
        if self.shared.outcome.set(outcome).is_ok() {
            self.shared.waiting.take().into_iter().for_each(Waker::wake);
        }
    }

    pub fn is_set(&self) -> bool {
        self.shared.outcome.get().is_some()
    }
}

impl Clone for Latch {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), registered: false }
    }
}

impl Future for Latch {
    type Output = Fallible;

    #[inline(never)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Fallible> {
        if let Some(outcome) = self.shared.outcome.get() {
            return Poll::Ready(outcome.clone());
        }
        if !core::mem::replace(&mut self.registered, true) {
            let mut waiting = self.shared.waiting.take();
            waiting.push(context.waker().clone());
            self.shared.waiting.set(waiting);
        }
        Poll::Pending
    }
}

/// Waits for a latch while holding whatever will set it: callbacks, a timer, a task. Dropping the
/// future drops those, which cancels the work.
pub struct Wait(Box<Waiting>);

/// Boxed, since futures move and drop a wait in many places.
struct Waiting {
    latch: Latch,
    source: Box<dyn Any>,
}

impl Latch {
    pub fn holding(self, source: impl Any) -> Wait {
        self.holding_boxed(Box::new(source))
    }

    #[inline(never)]
    fn holding_boxed(self, source: Box<dyn Any>) -> Wait {
        Wait(Box::new(Waiting { latch: self, source }))
    }
}

impl Wait {
    /// Holds `more` for as long as the wait lasts.
    pub fn and(self, more: impl Any) -> Self {
        self.0.latch.holding((self.0.source, more))
    }
}

impl Future for Wait {
    type Output = Fallible;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Fallible> {
        Pin::new(&mut self.0.latch).poll(context)
    }
}
