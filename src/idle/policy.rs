//! Which stages a stretch without activity has reached.

use alloc::vec::Vec;

/// One moment on both clocks. The wall clock counts time asleep, but can be set back; the steady
/// one can't, but may stand still in sleep.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    pub wall: f64,
    pub steady: f64,
}

impl Moment {
    pub fn since(self, earlier: Self) -> f64 {
        (self.wall - earlier.wall).max(self.steady - earlier.steady)
    }

    pub fn plus(self, duration: f64) -> Self {
        Self { wall: self.wall + duration, steady: self.steady + duration }
    }
}

#[derive(Default)]
pub struct Stages {
    /// Ascending, in milliseconds since the last activity.
    pub afters: Vec<f64>,
    pub reached: usize,
    pub last_active: Moment,
}

impl Stages {
    /// The next stage that a stretch of `idle_for` has reached. Each is given once.
    pub fn advance(&mut self, idle_for: f64) -> Option<usize> {
        self.afters.get(self.reached).filter(|after| idle_for >= **after)?;
        self.reached += 1;
        Some(self.reached - 1)
    }

    /// Tells whether the user is back from a stage.
    pub fn touch(&mut self, at: Moment) -> bool {
        self.last_active = at;
        core::mem::take(&mut self.reached) > 0
    }

    pub fn time_left(&self, stage: usize, now: Moment) -> Option<f64> {
        Some((self.afters.get(stage)? - now.since(self.last_active)).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stages() -> Stages {
        Stages { afters: [100.0, 300.0].into(), ..Stages::default() }
    }

    #[test]
    fn gives_each_stage_once_and_in_order_however_late_it_is_asked() {
        let mut stages = stages();
        assert_eq!(stages.advance(99.0), None);
        assert_eq!([0; 3].map(|_| stages.advance(1e9)), [Some(0), Some(1), None]);
        assert!(stages.touch(Moment::default()));
        assert!(!stages.touch(Moment::default()));
        assert_eq!(stages.advance(100.0), Some(0));
    }

    #[test]
    fn counts_sleep_and_ignores_a_clock_that_is_set_back() {
        let asleep = Moment { wall: 250.0, steady: 10.0 };
        let set_back = Moment { wall: -5000.0, steady: 250.0 };
        for now in [asleep, set_back] {
            let left = [0, 1, 2].map(|stage| stages().time_left(stage, now));
            assert_eq!(left, [Some(0.0), Some(50.0), None]);
        }
    }
}
