//! Operations that are under way together.

use crate::host::{Fallible, Value, Wait};
use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

/// Gives their results in order, or the first failure in that order.
#[derive(Default)]
pub struct Batch {
    waits: Vec<Wait>,
    results: Vec<Value>,
}

impl Batch {
    #[inline(never)]
    pub fn add(&mut self, wait: Wait) {
        self.waits.push(wait);
    }
}

impl Future for Batch {
    type Output = Fallible<Vec<Value>>;

    #[inline(never)]
    fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
        let Self { waits, results } = self.get_mut();
        while let Some(wait) = waits.get_mut(results.len()) {
            results.push(ready!(Pin::new(wait).poll(context))?);
        }
        Poll::Ready(Ok(core::mem::take(results)))
    }
}
