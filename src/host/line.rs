//! Lets asynchronous work run one piece at a time, in the order in which it was asked for.

use super::{Latch, Value};
use core::cell::Cell;

#[derive(Default)]
pub struct Line {
    last: Cell<Option<Latch>>,
}

/// Lets the next in line go on drop.
pub struct Place {
    ahead: Latch,
    done: Latch,
}

impl Line {
    #[inline(never)]
    pub fn join(&self) -> Place {
        let done = Latch::default();
        let ahead = self.last.replace(Some(done.clone())).unwrap_or_else(|| {
            let nobody = Latch::default();
            nobody.set(Ok(Value::default()));
            nobody
        });
        Place { ahead, done }
    }
}

impl Place {
    pub fn turn(&self) -> Latch {
        self.ahead.clone()
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.done.set(Ok(Value::default()));
    }
}
