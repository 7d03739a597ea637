//! Runs work at most once in a while, and at once when the page is hidden.

use crate::host::{Listener, page};
use crate::kernel::{Instance, Timer};
use crate::prelude::*;

/// The app's own handlers of the page's hiding run after ours, within this many milliseconds.
const LAST_MOMENT: f64 = 100.0;

pub struct Pacer {
    instance: Rc<Instance>,
    wait: f64,
    /// Whether the first poke runs the work at once.
    is_eager: bool,
    /// It is told whether the page may be closing.
    work: Box<dyn Fn(bool)>,
    /// `{isWaiting}`. While that is set, the shim has no need to poke.
    pub status: Record,
    /// The number of the latest run, and of the last that succeeded. If they differ, it is worth
    /// another before the page goes.
    latest: Cell<u32>,
    succeeded: Cell<u32>,
    timer: RefCell<Option<Timer>>,
    hidden_at: Cell<f64>,
    listeners: Cell<Vec<Listener>>,
}

impl Pacer {
    pub fn new(
        instance: &Rc<Instance>,
        wait: f64,
        is_eager: bool,
        work: Box<dyn Fn(bool)>,
    ) -> Rc<Self> {
        Rc::new(Self {
            instance: instance.clone(),
            wait,
            is_eager,
            work,
            status: Record::new().with("isWaiting", &false.into()),
            latest: Cell::new(0),
            succeeded: Cell::new(0),
            timer: RefCell::new(None),
            hidden_at: Cell::new(f64::NEG_INFINITY),
            listeners: Cell::default(),
        })
    }

    pub fn watch_page(self: &Rc<Self>) {
        let pacer = Rc::downgrade(self);
        self.listeners.set(page::on_visibility(Rc::new(move |is_visible| {
            if let Some(pacer) = pacer.upgrade().filter(|_| !is_visible) {
                pacer.hidden_at.set(pacer.instance.scheduler.now());
                pacer.hurry();
            }
        })));
    }

    pub fn poke(self: &Rc<Self>) {
        let scheduler = &self.instance.scheduler;
        if self.instance.alive().is_err() {
            return;
        }
        if scheduler.now() - self.hidden_at.get() < LAST_MOMENT {
            return (self.work)(true);
        }
        if self.timer.borrow().is_none() {
            let pacer = self.clone();
            let timer = scheduler.after(self.wait, move || {
                if pacer.cancel() {
                    (pacer.work)(false);
                }
            });
            self.timer.replace(Some(timer));
            if self.is_eager {
                return (self.work)(false);
            }
        }
        self.status.put("isWaiting", &true.into());
    }

    /// Tells whether work was waiting.
    pub fn cancel(&self) -> bool {
        self.timer.take();
        let was_waiting = self.status.flag("isWaiting");
        self.status.put("isWaiting", &false.into());
        was_waiting
    }

    /// For work that takes time. Gives the number to pass to [`succeed`](Self::succeed).
    pub fn begin(&self) -> u32 {
        self.latest.set(self.latest.get().wrapping_add(1));
        self.latest.get()
    }

    pub fn succeed(&self, run: u32) {
        self.succeeded.set(run);
    }

    fn hurry(&self) {
        if self.cancel() || self.latest != self.succeeded {
            (self.work)(true);
        }
    }

    pub fn stop(&self) {
        self.listeners.take();
        self.hurry();
    }
}
