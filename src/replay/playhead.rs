//! Which entry of a recording is due, at any speed and across pauses.

use alloc::vec::Vec;

#[derive(Default)]
pub struct Playhead {
    /// In recorded milliseconds from the first entry, never decreasing.
    times: Vec<f64>,
    /// How many entries have been played.
    pub position: usize,
    pub speed: f64,
    pub is_paused: bool,
    /// The recorded time that has been reached, and the real time at which it was.
    reached: f64,
    read_at: f64,
    steps: u32,
}

impl Playhead {
    /// A clock that was set back while recording leaves a gap of nothing.
    pub fn load(&mut self, stamps: &[f64], now: f64) {
        let (mut time, mut last) = (0.0, f64::INFINITY);
        for &stamp in stamps {
            time += (stamp - core::mem::replace(&mut last, stamp)).max(0.0);
            self.times.push(time);
        }
        (self.reached, self.read_at) = (0.0, now);
    }

    pub fn length(&self) -> usize {
        self.times.len()
    }

    /// Call it before a change of speed or a pause, which count from then on.
    pub fn advance(&mut self, now: f64) {
        if !self.is_paused && self.speed.is_finite() {
            self.reached += (now - self.read_at) * self.speed;
        }
        self.read_at = now;
    }

    /// Pauses, and makes one entry due.
    pub fn step(&mut self) {
        self.is_paused = true;
        self.steps = self.steps.saturating_add(1);
    }

    /// In real milliseconds until the next entry; `None` while paused, and at the end.
    pub fn wait(&self) -> Option<f64> {
        let time = self.times.get(self.position)?;
        match (self.steps, self.is_paused) {
            (1.., _) => Some(0.0),
            (_, false) => Some(((time - self.reached) / self.speed).max(0.0)),
            (_, true) => None,
        }
    }

    /// The next entry, if it is due.
    pub fn take(&mut self) -> Option<usize> {
        // Timers are no finer than this.
        self.wait().filter(|wait| *wait < 0.5)?;
        self.steps = self.steps.saturating_sub(1);
        self.reached = self.reached.max(*self.times.get(self.position)?);
        self.position += 1;
        Some(self.position - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn started(stamps: &[f64], speed: f64) -> Playhead {
        let mut playhead = Playhead { speed, ..Playhead::default() };
        playhead.load(stamps, 0.0);
        assert_eq!(playhead.take(), Some(0));
        playhead
    }

    #[test]
    fn keeps_what_is_left_of_a_gap_across_a_pause_and_a_change_of_speed() {
        let mut playhead = started(&[5000.0, 6000.0], 1.0);
        playhead.advance(400.0);
        playhead.is_paused = true;
        playhead.advance(9000.0);
        assert_eq!((playhead.wait(), playhead.take()), (None, None));
        (playhead.is_paused, playhead.speed) = (false, 2.0);
        assert_eq!(playhead.wait(), Some(300.0));
    }

    #[test]
    fn a_step_plays_one_entry_even_among_simultaneous_ones() {
        let mut playhead = started(&[0.0, 70.0, 70.0], 1.0);
        playhead.step();
        assert_eq!([playhead.take(), playhead.take()], [Some(1), None]);
    }

    #[test]
    fn waits_for_nothing_at_infinite_speed_or_where_the_clock_went_back() {
        assert_eq!(started(&[0.0, 1e9], f64::INFINITY).take(), Some(1));
        let mut playhead = started(&[900.0, 100.0, 150.0], 1.0);
        assert_eq!((playhead.take(), playhead.wait()), (Some(1), Some(50.0)));
    }
}
