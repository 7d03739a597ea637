//! Whether to try a request again, and when.

use crate::kernel::Backoff;
use alloc::vec::Vec;

#[derive(Clone, Debug, PartialEq)]
pub struct Retry {
    pub limit: f64,
    pub statuses: Vec<f64>,
    pub backoff: Backoff,
    /// A server that asks for a longer wait gets no retry: better to fail than to hang.
    pub longest_retry_after: f64,
}

impl Default for Retry {
    fn default() -> Self {
        Self {
            limit: 2.0,
            statuses: [408.0, 429.0, 500.0, 502.0, 503.0, 504.0].into(),
            backoff: Backoff { first: 300.0, longest: 30_000.0 },
            longest_retry_after: 120_000.0,
        }
    }
}

pub enum Attempt {
    /// The connection failed, or the time ran out.
    Unanswered,
    Answered {
        status: f64,
        retry_after: Option<f64>,
    },
}

pub fn is_safe(method: &str) -> bool {
    matches!(method, "GET" | "HEAD" | "OPTIONS")
}

pub fn is_idempotent(method: &str) -> bool {
    is_safe(method) || matches!(method, "PUT" | "DELETE")
}

impl Retry {
    /// The wait after the attempt with this number, counted from 1, or `None` to stop.
    pub fn wait(&self, attempt: &Attempt, number: u32, random: f64) -> Option<f64> {
        let asked = match attempt {
            Attempt::Unanswered => 0.0,
            Attempt::Answered { status, .. } if !self.statuses.contains(status) => return None,
            Attempt::Answered { retry_after, .. } => retry_after.unwrap_or(0.0),
        };
        (f64::from(number) <= self.limit && asked <= self.longest_retry_after)
            .then(|| self.backoff.delay(number, random).max(asked))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wait(status: f64, retry_after: Option<f64>) -> Option<f64> {
        Retry::default().wait(&Attempt::Answered { status, retry_after }, 1, 1.0)
    }

    #[test]
    fn backs_off_until_the_limit() {
        let waits =
            [1, 2, 3].map(|number| Retry::default().wait(&Attempt::Unanswered, number, 1.0));
        assert_eq!(waits, [Some(300.0), Some(600.0), None]);
    }

    #[test]
    fn retries_only_statuses_that_may_pass() {
        assert_eq!([200.0, 404.0, 501.0].map(|status| wait(status, Some(1.0))), [None; 3]);
        assert_eq!(wait(503.0, None), Some(300.0));
    }

    #[test]
    fn never_returns_sooner_than_the_server_asks() {
        assert_eq!(wait(429.0, Some(5000.0)), Some(5000.0));
        assert_eq!(wait(429.0, Some(0.0)), Some(300.0));
        assert_eq!(wait(429.0, Some(120_001.0)), None);
    }
}
