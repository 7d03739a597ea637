//! When the stores hear of the lists.
//!
//! Publishing costs as much as the lists are long. So long ones are spaced out, or emptying the
//! outbox would cost the square of its length.

use super::protocol::{Command, Commands, Pause};

const LONG: usize = 100;
/// The milliseconds between two publications of long lists, for each request in them.
const GAP: f64 = 0.1;

#[derive(Default)]
pub struct News {
    not_before: f64,
    is_withheld: bool,
    pause: Option<Pause>,
}

impl News {
    /// The lists, of this `length` together, may have changed. A `length` of 0 is never withheld.
    pub fn offer(&mut self, now: f64, length: usize, pause: Option<Pause>, out: &mut Commands) {
        let is_same = core::mem::replace(&mut self.pause, pause) == pause;
        self.is_withheld = length > LONG && now < self.not_before && is_same;
        if !self.is_withheld {
            self.not_before = now + length as f64 * GAP;
            out.push(Command::Publish { has_lists: true });
        }
    }

    pub fn deadline(&self) -> f64 {
        if self.is_withheld { self.not_before } else { f64::INFINITY }
    }

    /// Tells whether what was withheld is now due.
    pub fn tick(&mut self, now: f64) -> bool {
        self.deadline() <= now && core::mem::take(&mut self.is_withheld)
    }
}
