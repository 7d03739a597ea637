//! Ends an attempt that takes too long, from the first byte sent to the last received.

use super::{Answer, Below, Clock, Layer, Stale};
use crate::host::Latch;
use crate::http::message::{Failure, Request, Transfer};
use crate::prelude::*;
use core::{any::Any, future::poll_fn, pin::Pin, task::Poll};

pub struct Timeout {
    below: Below,
    clock: Rc<dyn Clock>,
}

struct Deadline {
    clock: Rc<dyn Clock>,
    length: f64,
    passed: Latch,
    timer: Cell<Option<Box<dyn Any>>>,
    is_mid_upload: Cell<bool>,
}

impl Deadline {
    fn restart(&self) {
        let passed = self.passed.clone();
        let pass = move || passed.set(Ok(Value::default()));
        self.timer.set(Some(self.clock.after(self.length, Box::new(pass))));
    }
}

impl Timeout {
    pub fn over(below: Below, clock: Rc<dyn Clock>) -> Below {
        Rc::new(Self { below, clock })
    }
}

impl Layer for Timeout {
    fn send(self: Rc<Self>, mut request: Request) -> Answer {
        let mut passed = Latch::default();
        let deadline = Rc::new(Deadline {
            clock: self.clock.clone(),
            length: request.call.timeout,
            passed: passed.clone(),
            timer: Cell::new(None),
            is_mid_upload: Cell::new(false),
        });
        deadline.restart();
        // The outbox must get a large body through a slow link, so for it only silence counts.
        if request.call.durable.is_some() {
            let own = Rc::downgrade(&deadline);
            request.on_transfer = Some(Rc::new(move |transfer: Transfer| {
                if let Some(deadline) = own.upgrade().filter(|_| transfer.is_upload) {
                    deadline.is_mid_upload.set(Some(transfer.loaded) != transfer.total);
                    deadline.restart();
                }
            }));
        }
        let mut answer = self.below.pass(request);
        Box::pin(poll_fn(move |context| match Pin::new(&mut passed).poll(context) {
            Poll::Ready(_) => {
                Poll::Ready(Err(Failure::TimedOut { is_stalled: deadline.is_mid_upload.get() }))
            }
            Poll::Pending => answer.as_mut().poll(context),
        }))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}
