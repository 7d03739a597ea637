//! How long to wait before trying again.

/// Doubles from `first` up to `longest`, in milliseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Backoff {
    pub first: f64,
    pub longest: f64,
}

impl Backoff {
    /// `failures` counts from 1. `random`, from 0 to 1, picks a wait in the upper half of the
    /// range, so that clients which failed together don't return together.
    pub fn delay(&self, failures: u32, random: f64) -> f64 {
        let factor = (1_u64 << failures.saturating_sub(1).min(62)) as f64;
        (self.first * factor).min(self.longest) * (0.5 + random / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BACKOFF: Backoff = Backoff { first: 100.0, longest: 1000.0 };

    #[test]
    fn doubles_up_to_the_longest_wait() {
        let delays = [1, 2, 3, 4, 5, u32::MAX].map(|failures| BACKOFF.delay(failures, 1.0));
        assert_eq!(delays, [100.0, 200.0, 400.0, 800.0, 1000.0, 1000.0]);
    }

    #[test]
    fn jitter_takes_off_half_at_most() {
        assert_eq!([0.0, 0.5].map(|random| BACKOFF.delay(2, random)), [100.0, 150.0]);
    }
}
