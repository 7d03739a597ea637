//! Ends what takes too long. It is in the stack twice: for one attempt, from the first byte sent to
//! the last received, and for the whole request.

use super::{Answer, Below, Clock, Layer, Stale};
use crate::host::Latch;
use crate::http::message::{Failure, Request, Transfer};
use crate::prelude::*;
use core::{any::Any, future::poll_fn, pin::Pin, task::Poll};

#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    /// The option `timeout`.
    Attempt,
    /// The option `deadline`.
    Whole,
}

pub struct Timeout {
    below: Below,
    clock: Rc<dyn Clock>,
    span: Span,
}

struct Countdown {
    clock: Rc<dyn Clock>,
    length: f64,
    passed: Latch,
    timer: Cell<Option<Box<dyn Any>>>,
    is_mid_upload: Cell<bool>,
}

impl Countdown {
    fn restart(&self) {
        let passed = self.passed.clone();
        let pass = move || passed.set(Ok(Value::default()));
        self.timer.set(Some(self.clock.after(self.length, Box::new(pass))));
    }
}

impl Timeout {
    pub fn over(below: Below, clock: Rc<dyn Clock>, span: Span) -> Below {
        Rc::new(Self { below, clock, span })
    }
}

impl Layer for Timeout {
    fn send(self: Rc<Self>, mut request: Box<Request>) -> Answer {
        let (call, is_whole) = (&request.call, self.span == Span::Whole);
        let Some(length) = (if is_whole { call.deadline } else { Some(call.timeout) }) else {
            return self.below.pass(request);
        };
        let mut passed = Latch::default();
        let countdown = Rc::new(Countdown {
            clock: self.clock.clone(),
            length,
            passed: passed.clone(),
            timer: Cell::new(None),
            is_mid_upload: Cell::new(false),
        });
        countdown.restart();
        // Only silence counts for a stream, which may be endless, and for an upload of the outbox's,
        // which must get a large body through a slow link.
        let is_stream = request.stream.is_some();
        if !is_whole && (is_stream || call.durable.is_some()) {
            let (own, above) = (Rc::downgrade(&countdown), request.on_transfer.take());
            request.on_transfer = Some(Rc::new(move |transfer: Transfer| {
                if let Some(countdown) = own.upgrade().filter(|_| transfer.is_upload || is_stream) {
                    let is_unfinished = Some(transfer.loaded) != transfer.total;
                    countdown.is_mid_upload.set(transfer.is_upload && is_unfinished);
                    countdown.restart();
                }
                if let Some(above) = &above {
                    above(transfer);
                }
            }));
        }
        let mut answer = self.below.pass(request);
        Box::pin(poll_fn(move |context| match Pin::new(&mut passed).poll(context) {
            Poll::Ready(_) if is_whole => Poll::Ready(Err(Failure::Overdue)),
            Poll::Ready(_) => {
                Poll::Ready(Err(Failure::TimedOut { is_stalled: countdown.is_mid_upload.get() }))
            }
            Poll::Pending => answer.as_mut().poll(context),
        }))
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}
