//! Any number of deadlines, of any length, behind one real timer.

use super::{
    deadlines::{Deadlines, Ticket},
    reporter::Reporter,
    timeline::Timeline,
};
use crate::host::{Latch, Wait, clock};
use crate::prelude::*;

type Due = Box<dyn FnOnce()>;

pub struct Scheduler {
    queue: RefCell<Deadlines<Due>>,
    timeline: RefCell<Timeline>,
    /// The real timer, and when it fires.
    armed: Cell<Option<(f64, clock::Timeout)>>,
    is_firing: Cell<bool>,
    own: Weak<Self>,
    reporter: Rc<Reporter>,
}

/// Cancels its work on drop.
#[must_use]
pub struct Timer {
    scheduler: Rc<Scheduler>,
    ticket: Ticket,
}

impl Scheduler {
    pub fn new(reporter: Rc<Reporter>) -> Rc<Self> {
        Rc::new_cyclic(|own| Self {
            queue: RefCell::default(),
            timeline: RefCell::default(),
            armed: Cell::new(None),
            is_firing: Cell::new(false),
            own: own.clone(),
            reporter,
        })
    }

    /// Milliseconds from an arbitrary start. It may stand still while the device sleeps.
    #[inline(never)]
    pub fn now(&self) -> f64 {
        let reading = clock::monotonic();
        self.timeline.borrow_mut().now(reading)
    }

    pub fn after(self: &Rc<Self>, delay: f64, due: impl FnOnce() + 'static) -> Timer {
        let now = self.now();
        self.insert(now + delay, Box::new(due), Some(now))
    }

    pub fn at(self: &Rc<Self>, deadline: f64, due: impl FnOnce() + 'static) -> Timer {
        self.insert(deadline, Box::new(due), None)
    }

    pub fn sleep(self: &Rc<Self>, delay: f64) -> Wait {
        self.sleep_until(self.now() + delay)
    }

    #[inline(never)]
    pub fn sleep_until(self: &Rc<Self>, deadline: f64) -> Wait {
        let elapsed = Latch::default();
        let latch = elapsed.clone();
        elapsed.holding(self.at(deadline, move || latch.set(Ok(Value::default()))))
    }

    #[inline(never)]
    fn insert(self: &Rc<Self>, deadline: f64, due: Due, now: Option<f64>) -> Timer {
        let ticket = self.queue.borrow_mut().insert(deadline, due);
        self.arm(now);
        Timer { scheduler: self.clone(), ticket }
    }

    fn fire(&self) {
        let Some((deadline, _spent)) = self.armed.take() else { return };
        let reading = clock::monotonic();
        let now = self.timeline.borrow_mut().fired(reading, deadline);
        let arrivals = self.queue.borrow().arrivals();
        let pop_due = || self.queue.borrow_mut().pop_due(now, arrivals);
        self.is_firing.set(true);
        while let Some(due) = pop_due() {
            due();
        }
        self.is_firing.set(false);
        self.arm(None);
    }

    /// `now` is given if the clock has just been read.
    fn arm(&self, now: Option<f64>) {
        if self.is_firing.get() {
            return;
        }
        let earliest = self.queue.borrow_mut().earliest();
        let armed = self.armed.take();
        let Some(earliest) = earliest.filter(|deadline| deadline.is_finite()) else { return };
        // A timer that is too early is kept: waking for nothing is cheaper than setting it again
        // on every keystroke of a debounce.
        if let Some(armed) = armed.filter(|(at, timeout)| *at <= earliest && !timeout.is_stranded())
        {
            return self.armed.set(Some(armed));
        }
        let now = now.unwrap_or_else(|| self.now());
        let delay = (earliest - now).clamp(0.0, clock::LONGEST_TIMEOUT).ceil();
        let own = self.own.clone();
        match clock::Timeout::start(delay as u32, move || own.upgrade().map_or((), |it| it.fire()))
        {
            Ok(timeout) => self.armed.set(Some((earliest.min(now + delay), timeout))),
            Err(thrown) => self.reporter.report(&thrown, Value::undefined()),
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let cancelled = self.scheduler.queue.borrow_mut().cancel(self.ticket);
        if cancelled.is_some() {
            self.scheduler.arm(None);
        }
    }
}
