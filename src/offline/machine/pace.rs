//! When a page opens its next transaction, and how far the open one has got.

/// How long a note about an outcome waits to share the transaction of an answer that is expected.
const LINGER: f64 = 50.0;
/// A page whose timers still run this long after it was to stop has not stopped.
const SUSPENSION: f64 = 1000.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Step {
    #[default]
    Idle,
    /// `is_foreign` if another page has written since we last looked.
    Open { is_foreign: bool },
    /// `news` if it writes anything: whether that is in format 1.
    Committing { is_foreign: bool, news: Option<bool> },
    /// From this position among the outcomes. The next request goes only after them.
    Delivering(usize),
}

/// At first a transaction is due.
#[derive(Default)]
pub struct Pace {
    pub step: Step,
    /// When the next one is wanted, and the earliest that it may be.
    due: f64,
    not_before: f64,
    is_suspended: bool,
}

impl Pace {
    pub fn hurry(&mut self) {
        self.due = 0.0;
    }

    pub fn linger(&mut self, now: f64) {
        self.due = self.due.min(now + LINGER);
    }

    pub fn hold_until(&mut self, time: f64) {
        self.not_before = self.not_before.max(time);
    }

    pub fn suspend(&mut self, now: f64) {
        self.is_suspended = true;
        self.hold_until(now + SUSPENSION);
    }

    /// Ends a suspension, or the wait after a failure.
    pub fn resume(&mut self) {
        (self.is_suspended, self.not_before) = (false, 0.0);
    }

    pub fn is_suspended(&self) -> bool {
        self.is_suspended
    }

    pub fn is_held(&self, now: f64) -> bool {
        self.is_suspended || self.not_before > now
    }

    /// Only a timer ends a suspension unasked: Chromium still gives a frozen page its messages.
    pub fn tick(&mut self, now: f64) {
        self.is_suspended &= self.not_before > now;
    }

    pub fn is_due(&self, now: f64) -> bool {
        self.due <= now
    }

    /// Tells whether a transaction may open now, and if so counts it as open.
    pub fn open(&mut self, now: f64) -> bool {
        let may_open = self.step == Step::Idle && !self.is_held(now);
        if may_open {
            *self = Self {
                step: Step::Open { is_foreign: false },
                due: f64::INFINITY,
                ..Self::default()
            };
        }
        may_open
    }

    pub fn deadline(&self) -> f64 {
        match self.step {
            _ if self.is_suspended => self.not_before,
            Step::Idle => self.due.max(self.not_before),
            _ => f64::INFINITY,
        }
    }
}
