//! Times that are a whole number of steps from an origin, so that lateness never adds up.

/// The tick after the one that was `due`. Ticks that have been missed by `now` are left out.
pub fn next_tick(origin: f64, every: f64, due: f64, now: f64) -> f64 {
    // Half a step keeps rounding from giving the same tick twice.
    let passed = ((due + every / 2.0).max(now) - origin) / every;
    origin + (passed as u64).saturating_add(1) as f64 * every
}

/// The first step at or after `time`; `time` itself for a step of 0.
pub fn round_up(origin: f64, step: f64, time: f64) -> f64 {
    if step <= 0.0 || !time.is_finite() {
        return time;
    }
    let below = origin + ((time - origin) / step) as u64 as f64 * step;
    if below < time { below + step } else { below }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lateness_and_rounding_never_add_up() {
        let mut random = fastrand::Rng::with_seed(1);
        for every in [1.0, 1000.0 / 60.0, 33.3, 1000.0] {
            let mut due = 7.0 + every;
            for count in 2..10_000 {
                due = next_tick(7.0, every, due, due + (random.f64() * 1.8 - 0.9) * every);
                assert_eq!(due, 7.0 + f64::from(count) * every);
            }
        }
    }

    #[test]
    fn missed_ticks_are_left_out() {
        assert_eq!(next_tick(0.0, 100.0, 100.0, 1050.0), 1100.0);
    }

    #[test]
    fn rounds_up_to_a_step() {
        let times = [5.0, 6.0, 105.0, f64::INFINITY];
        assert_eq!(
            times.map(|time| round_up(5.0, 100.0, time)),
            [5.0, 105.0, 105.0, f64::INFINITY]
        );
        assert_eq!(round_up(5.0, 0.0, 42.0), 42.0);
    }
}
