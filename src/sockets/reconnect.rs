//! Whether to connect again, and when.

use crate::kernel::Backoff;

/// A connection that lasted this many milliseconds starts the count anew. If opening were enough,
/// a server that accepts and at once hangs up would never see the waits grow.
const STABLE: f64 = 5000.0;

pub struct Reconnect {
    pub limit: f64,
    pub backoff: Backoff,
    pub failures: u32,
}

impl Reconnect {
    /// The wait after a connection that was open for `lasted` ms, or `None` to give up.
    pub fn wait(&mut self, lasted: f64, random: f64) -> Option<f64> {
        self.failures = if lasted >= STABLE { 1 } else { self.failures.saturating_add(1) };
        (f64::from(self.failures) <= self.limit).then(|| self.backoff.delay(self.failures, random))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waits<const N: usize>(limit: f64, lives: [f64; N]) -> [Option<f64>; N] {
        let backoff = Backoff { first: 100.0, longest: 300.0 };
        let mut reconnect = Reconnect { limit, backoff, failures: 0 };
        lives.map(|lasted| reconnect.wait(lasted, 1.0))
    }

    #[test]
    fn backs_off_until_the_limit() {
        assert_eq!(waits(3.0, [0.0; 4]), [Some(100.0), Some(200.0), Some(300.0), None]);
        assert_eq!(waits(0.0, [STABLE]), [None]);
    }

    #[test]
    fn only_a_connection_that_lasts_starts_the_count_anew() {
        assert_eq!(waits(2.0, [0.0, 10.0, STABLE]), [Some(100.0), Some(200.0), Some(100.0)]);
    }
}
