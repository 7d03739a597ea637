//! The scheduler's own time, which holds steady when a test swaps or freezes the clock.

/// Real timers fire up to a millisecond early, and readings are rounded down by another.
const TIMER_SLACK: f64 = 2.0;

#[derive(Default)]
pub struct Timeline {
    offset: f64,
    latest_reading: f64,
}

impl Timeline {
    /// Never less than an earlier answer.
    pub fn now(&mut self, reading: f64) -> f64 {
        if reading < self.latest_reading {
            self.offset += self.latest_reading - reading;
        }
        self.latest_reading = reading;
        reading + self.offset
    }

    /// The real timer that was set for `deadline` fired: returns the time up to which work is due.
    /// A clock that is far behind is frozen, as when only `setTimeout` is faked, so the timer wins.
    pub fn fired(&mut self, reading: f64, deadline: f64) -> f64 {
        let now = self.now(reading);
        if deadline - now > TIMER_SLACK {
            self.offset += deadline - now;
        }
        now.max(deadline)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn carries_on_from_where_it_was_when_the_clock_goes_back() {
        let mut timeline = Timeline::default();
        assert_eq!([500.0, 0.0, 10.0].map(|reading| timeline.now(reading)), [500.0, 500.0, 510.0]);
    }

    #[test]
    fn follows_the_timer_when_the_clock_is_frozen() {
        let mut timeline = Timeline::default();
        assert_eq!(timeline.fired(0.0, 300.0), 300.0);
        assert_eq!(timeline.now(0.0), 300.0);
    }

    #[test]
    fn a_timer_that_is_slightly_early_causes_no_drift() {
        let mut timeline = Timeline::default();
        assert_eq!(timeline.fired(299.0, 300.0), 300.0);
        assert_eq!(timeline.now(400.0), 400.0);
    }
}
