//! Which of a transfer's many progress events are worth an action.

pub struct Meter {
    interval: f64,
    reported_at: f64,
    reported: Option<(f64, Option<f64>)>,
}

impl Meter {
    pub fn new(interval: f64) -> Self {
        Self { interval, reported_at: f64::NEG_INFINITY, reported: None }
    }

    /// The first and the last always are. Gives the total to report: one that the transfer has
    /// passed was the size before decompression, and says nothing.
    pub fn admit(&mut self, now: f64, loaded: f64, total: Option<f64>) -> Option<Option<f64>> {
        let total = total.filter(|total| *total >= loaded);
        let is_due = total == Some(loaded) || now - self.reported_at >= self.interval;
        if !is_due || self.reported == Some((loaded, total)) {
            return None;
        }
        (self.reported_at, self.reported) = (now, Some((loaded, total)));
        Some(total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn admits_the_first_one_per_interval_and_the_last_once() {
        let mut meter = Meter::new(100.0);
        let events = [(0.0, 1.0), (99.0, 2.0), (100.0, 3.0), (101.0, 9.0), (500.0, 9.0)];
        let admitted = events.map(|(now, loaded)| meter.admit(now, loaded, Some(9.0)).is_some());
        assert_eq!(admitted, [true, false, true, true, false]);
    }

    #[test]
    fn drops_a_total_that_was_passed() {
        assert_eq!(Meter::new(0.0).admit(0.0, 10.0, Some(5.0)), Some(None));
    }
}
