//! Operations that are under way together.

use crate::host::{Fallible, Value, Wait};
use alloc::{boxed::Box, vec::Vec};
use core::pin::Pin;
use core::task::{Context, Poll, ready};

/// Gives their results in order, or the first failure in that order.
pub struct Batch(Box<Operations>);

#[derive(Default)]
struct Operations {
    waits: Vec<Wait>,
    results: Vec<Value>,
}

impl Default for Batch {
    #[inline(never)]
    fn default() -> Self {
        Self(Box::default())
    }
}

impl Batch {
    #[inline(never)]
    pub fn add(&mut self, wait: Wait) {
        self.0.waits.push(wait);
    }
}

impl Future for Batch {
    type Output = Fallible<Vec<Value>>;

    #[inline(never)]
    fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
        let Operations { waits, results } = &mut *self.get_mut().0;
        while let Some(wait) = waits.get_mut(results.len()) {
            results.push(ready!(Pin::new(wait).poll(context))?);
        }
        Poll::Ready(Ok(core::mem::take(results)))
    }
}
